using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>The online items of one deployment, and what this process remembers of them.</summary>
internal sealed class OnlineItems(Stores stores, Sizing sizing, TimeProvider clock) : IDisposable
{
    private readonly PartCache _parts = new();

    public int KeysAtOnce => stores.OnlineWork.KeysAtOnce;

    /// <summary>For predictions, which wait for no budget.</summary>
    public ItemReader Reader(ViewDefinition view) => new(stores.Online, stores.Work, view, _parts);

    public ItemWriter Writer(
        ViewDefinition view,
        bool expectsNone = false,
        Func<IEnumerable<KeyHead>, Task>? beforeEdits = null
    ) => new(stores, view, sizing.Online, _parts, clock) { ExpectsNone = expectsNone, BeforeEdits = beforeEdits };

    public void Dispose() => _parts.Dispose();
}
