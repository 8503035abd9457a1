using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace FeatureFunctions.Formats.Storage;

/// <summary>Small records kept as JSON. Each object carries <c>formatVersion</c>, and a newer one is refused.</summary>
internal static class StoredJson
{
    private const int FormatVersion = 1;
    private const string VersionProperty = "formatVersion";

    public static JsonSerializerOptions Options { get; } =
        new(JsonSerializerDefaults.Web)
        {
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
            DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        };

    public static JsonObject ToNode<T>(T record)
    {
        var node = JsonSerializer.SerializeToNode(record, Options)!.AsObject();
        node.Insert(0, VersionProperty, FormatVersion);
        return node;
    }

    public static T FromNode<T>(JsonNode node, string path) =>
        (int?)node[VersionProperty] is var version and not FormatVersion
            ? throw new InvalidDataException($"{path} has format {version}; this release reads format {FormatVersion}.")
            : node.Deserialize<T>(Options)!;

    public static Task WriteJsonAsync<T>(
        this IFileStore store,
        string path,
        T record,
        CancellationToken cancellation
    ) => store.WriteAsync(path, JsonSerializer.SerializeToUtf8Bytes(ToNode(record)), cancellation);

    public static async Task<T?> ReadJsonAsync<T>(this IFileStore store, string path, CancellationToken cancellation)
        where T : class =>
        await store.ReadAsync(path, cancellation) is { } content
            ? FromNode<T>(JsonNode.Parse(content.Span)!, path)
            : null;
}
