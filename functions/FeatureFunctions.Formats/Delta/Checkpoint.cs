using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FeatureFunctions.Formats.Storage;
using Parquet.Serialization;

namespace FeatureFunctions.Formats.Delta;

/// <summary>
/// A whole version of a table as one Parquet file, in the Delta protocol's classic form. The protocol has no column for
/// a commit's note or the files beside the table, so those lie in the footer, which other engines pass over.
/// </summary>
internal static class Checkpoint
{
    public static async Task<(byte[] Content, int Actions)> WriteAsync(
        DeltaSnapshot snapshot,
        string timeColumn,
        CancellationToken cancellation
    )
    {
        var rows = DeltaActions
            .StateOf(snapshot, timeColumn)
            .Select(action => action.Deserialize<CheckpointRow>()!)
            .ToList();
        var footer = new Dictionary<string, string>
        {
            [DeltaActions.Ours] = StoredJson.ToNode(snapshot with { Files = [] }).ToJsonString(),
        };
        using var content = new MemoryStream();
        await ParquetSerializer.SerializeAsync(rows, content, null, footer, cancellation);
        return (content.ToArray(), rows.Count);
    }

    /// <summary>Null if it is damaged, or another program wrote it.</summary>
    public static async Task<DeltaSnapshot?> ReadAsync(
        ReadOnlyMemory<byte> content,
        string path,
        CancellationToken cancellation
    )
    {
        JsonNode rest;
        List<DataFile> files;
        try
        {
            using var stream = new MemoryStream(content.ToArray());
            var read = await ParquetSerializer.DeserializeAsync<TagsRow>(stream, null, null, cancellation);
            rest = JsonNode.Parse(read.CustomMetadata[DeltaActions.Ours])!;
            files =
            [
                .. read
                    .Data.Select(row => row.Add?.Tags?.GetValueOrDefault(DeltaActions.Ours))
                    .OfType<string>()
                    .Select(FileOf),
            ];
        }
        catch (Exception damage) when (damage is not (OperationCanceledException or OutOfMemoryException))
        {
            return null;
        }
        return StoredJson.FromNode<DeltaSnapshot>(rest, path) with { Files = files };
    }

    private static DataFile FileOf(string tag) => JsonSerializer.Deserialize<DataFile>(tag, StoredJson.Options)!;

    // The library compiles a reader for each column, which a cold start waits for. Only this one is needed.
    internal sealed class TagsRow
    {
        [JsonPropertyName("add")]
        public Tagged? Add { get; set; }
    }

    internal sealed class Tagged
    {
        [JsonPropertyName("tags")]
        public Dictionary<string, string>? Tags { get; set; }
    }
}
