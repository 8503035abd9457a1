using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Formats.Delta;

/// <summary>The lines of a commit file, in the Delta protocol at reader 1 and writer 2.</summary>
internal static class DeltaActions
{
    public const string Ours = "featurefn";
    private const string OursBeside = "featurefnBeside";

    public static byte[] Write(DeltaSnapshot before, DeltaChange change, DateTimeOffset now)
    {
        var lines = new StringBuilder();
        var timestamp = now.ToUnixTimeMilliseconds();
        var added = change.Added.ToLookup(file => file.Role == FileRole.Standing);
        var removed = change.Removed.ToLookup(file => file.Role == FileRole.Standing);
        var beside = new BesideChange([.. added[false]], [.. removed[false].Select(file => file.Path)]);
        Add(
            "commitInfo",
            new()
            {
                ["timestamp"] = timestamp,
                ["operation"] = "WRITE",
                ["operationParameters"] = new JsonObject(),
                ["engineInfo"] = "FeatureFunctions",
                ["txnId"] = change.Id,
                [Ours] = change.Note.DeepClone(),
                [OursBeside] = JsonSerializer.Serialize(beside, StoredJson.Options),
            }
        );
        if (before.Version < 0)
            Add("protocol", Protocol());
        if (!before.Fields.SequenceEqual(change.Fields))
        {
            var tableId = before.Version < 0 ? Guid.NewGuid().ToString() : before.TableId;
            Add("metaData", Metadata(tableId, change.Fields, timestamp));
        }
        foreach (var file in removed[true])
            Add(
                "remove",
                new()
                {
                    ["path"] = file.Path,
                    ["deletionTimestamp"] = timestamp,
                    ["dataChange"] = true,
                }
            );
        foreach (var file in added[true])
            Add("add", Addition(file, change.TimeColumn, timestamp));
        return Encoding.UTF8.GetBytes(lines.ToString());

        void Add(string action, JsonObject body) =>
            lines.Append(new JsonObject { [action] = body }.ToJsonString()).Append('\n');
    }

    /// <summary>The actions that make this version from nothing.</summary>
    public static IEnumerable<JsonObject> StateOf(DeltaSnapshot snapshot, string timeColumn)
    {
        var timestamp = snapshot.Committed.ToUnixTimeMilliseconds();
        yield return new() { ["protocol"] = Protocol() };
        yield return new() { ["metaData"] = Metadata(snapshot.TableId, snapshot.Fields, timestamp) };
        foreach (var file in snapshot.Files)
        {
            var addition = Addition(file, timeColumn, timestamp);
            addition["dataChange"] = false;
            yield return new() { ["add"] = addition };
        }
    }

    public static DeltaSnapshot Apply(DeltaSnapshot before, ReadOnlySpan<byte> commit, string path)
    {
        var after = before with { Version = before.Version + 1, Note = null };
        var added = new List<DataFile>();
        var removed = new HashSet<string>();
        foreach (var line in commit.Split((byte)'\n'))
        {
            if (commit[line].IsEmpty)
                continue;
            var action = JsonNode.Parse(commit[line])!;
            if (action["commitInfo"] is { } info)
                after = after with
                {
                    CommitId = (string?)info["txnId"] ?? "",
                    Committed = DateTimeOffset.FromUnixTimeMilliseconds((long?)info["timestamp"] ?? 0),
                    Note = info[Ours],
                    Beside = BesideAfter(before.Beside, (string?)info[OursBeside]),
                };
            else if (action["metaData"] is { } metadata)
                after = after with
                {
                    TableId = (string)metadata["id"]!,
                    Fields = ReadFields((string)metadata["schemaString"]!),
                };
            else if (action["remove"] is { } removal)
                removed.Add((string)removal["path"]!);
            else if (action["add"]?["tags"]?[Ours] is { } description)
                added.Add(JsonSerializer.Deserialize<DataFile>((string)description!, StoredJson.Options)!);
        }
        if (after.Note is null)
            throw new InvalidDataException(
                $"{path} was written by another program. Other engines may read these tables, but not write them."
            );
        return after with { Files = [.. before.Files.Where(file => !removed.Contains(file.Path)), .. added] };
    }

    private static IReadOnlyList<DataFile> BesideAfter(IReadOnlyList<DataFile> before, string? json)
    {
        if (json is null)
            return before;
        var change = JsonSerializer.Deserialize<BesideChange>(json, StoredJson.Options)!;
        return [.. before.ExceptBy(change.Removed, file => file.Path), .. change.Added];
    }

    private static JsonObject Protocol() => new() { ["minReaderVersion"] = 1, ["minWriterVersion"] = 2 };

    private static JsonObject Metadata(string id, IReadOnlyList<Field> fields, long timestamp) =>
        new()
        {
            ["id"] = id,
            ["format"] = new JsonObject { ["provider"] = "parquet", ["options"] = new JsonObject() },
            ["schemaString"] = new JsonObject
            {
                ["type"] = "struct",
                ["fields"] = new JsonArray([
                    .. fields.Select(field => new JsonObject
                    {
                        ["name"] = field.Name,
                        ["type"] = StoredType.InDelta(field.Type),
                        ["nullable"] = true,
                        ["metadata"] = new JsonObject(),
                    }),
                ]),
            }.ToJsonString(),
            ["partitionColumns"] = new JsonArray(),
            ["configuration"] = new JsonObject(),
            ["createdTime"] = timestamp,
        };

    private static JsonObject Addition(DataFile file, string timeColumn, long timestamp)
    {
        var stats = new JsonObject { ["numRecords"] = file.Rows };
        // A timeless table's times are null, which this would misstate as 1970. Delta keeps these bounds to the
        // millisecond.
        var (first, last) = file.Period;
        if ((first, last) != (0, 0))
        {
            stats["minValues"] = new JsonObject { [timeColumn] = Micros.Format(Micros.Floor(first, 1000)) };
            stats["maxValues"] = new JsonObject { [timeColumn] = Micros.Format(Micros.Floor(last + 999, 1000)) };
        }
        return new()
        {
            ["path"] = file.Path,
            ["partitionValues"] = new JsonObject(),
            ["size"] = file.Size,
            ["modificationTime"] = timestamp,
            ["dataChange"] = true,
            ["stats"] = stats.ToJsonString(),
            ["tags"] = new JsonObject { [Ours] = JsonSerializer.Serialize(file, StoredJson.Options) },
        };
    }

    private static Field[] ReadFields(string schema) =>
        [
            .. JsonNode.Parse(schema)!["fields"]!
                .AsArray()
                .Select(field => new Field((string)field!["name"]!, StoredType.FromDelta(field["type"]!))),
        ];

    private sealed record BesideChange(IReadOnlyList<DataFile> Added, IReadOnlyList<string> Removed);
}
