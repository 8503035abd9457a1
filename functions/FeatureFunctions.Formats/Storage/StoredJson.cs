using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace FeatureFunctions.Formats.Storage;

/// <summary>Small records kept as JSON. Each object carries <c>formatVersion</c>, and a newer one is refused.</summary>
internal static class StoredJson
{
    public const int FormatVersion = 2;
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
        node.Remove(VersionProperty);
        node.Insert(0, VersionProperty, FormatVersion);
        return node;
    }

    public static int? FormatOf(JsonNode node) => (int?)node[VersionProperty];

    public static T FromNode<T>(JsonNode node, string path) =>
        FormatOf(node) is >= 1 and <= FormatVersion
            ? node.Deserialize<T>(Options)!
            : throw new InvalidDataException(
                $"{path} has format {FormatOf(node)}; this release reads up to format {FormatVersion}."
            );

    public static byte[] ToBytes<T>(T record) => JsonSerializer.SerializeToUtf8Bytes(ToNode(record));

    public static Task WriteJsonAsync<T>(
        this IFileStore store,
        string path,
        T record,
        CancellationToken cancellation
    ) => store.WriteAsync(path, ToBytes(record), cancellation);

    public static async Task<T?> ReadJsonAsync<T>(this IFileStore store, string path, CancellationToken cancellation)
        where T : class =>
        await store.ReadAsync(path, cancellation) is { } content
            ? FromNode<T>(JsonNode.Parse(content.Span)!, path)
            : null;
}
