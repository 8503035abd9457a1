using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>
/// Where a view's items lie. The fingerprint keeps a view from reading those of a removed view that had its name.
/// </summary>
internal readonly struct ItemAddresses(ViewDefinition view)
{
    private readonly string _heads = $"{view.Id}-{view.Fingerprint}";

    /// <summary>The item whose presence says that all of the view's keys have been written.</summary>
    public OnlineAddress Filled => new($"{_heads}/filled", "");

    public string BlobFolder => $"{ItemBlob.Folder}{view.Name}/v{view.Version}/";

    public OnlineAddress Head(string key) => new(_heads, key);

    public OnlineAddress Part(string key, long number) => new($"{_heads}/slices", $"{number:x16}{key}");
}
