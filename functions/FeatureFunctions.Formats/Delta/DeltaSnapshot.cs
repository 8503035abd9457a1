using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Formats.Delta;

/// <summary>A table as one commit left it.</summary>
/// <param name="Version">-1 before the first commit.</param>
internal sealed record DeltaSnapshot(
    long Version,
    string TableId,
    IReadOnlyList<Field> Fields,
    IReadOnlyList<DataFile> Files
)
{
    public static DeltaSnapshot None { get; } = new(-1, "", [], []);

    /// <summary>Files that commits keep beside the table. Other engines do not see them.</summary>
    public IReadOnlyList<DataFile> Beside { get; init; } = [];

    /// <summary>Unique to the commit that made this version.</summary>
    public string CommitId { get; init; } = "";

    public DateTimeOffset Committed { get; init; }

    /// <summary>What that commit's writer recorded with it.</summary>
    public JsonNode? Note { get; init; }

    [JsonIgnore]
    public long Rows => Files.Sum(file => file.Rows);

    [JsonIgnore]
    public IEnumerable<DataFile> AllFiles => Files.Concat(Beside);

    public T? NoteAs<T>()
        where T : class => Note is null ? null : StoredJson.FromNode<T>(Note, $"Version {Version} of a table");
}

/// <param name="Id">The same in each attempt at this commit, so that one whose reply was lost is recognised.</param>
/// <param name="TimeColumn">The column that the files' row groups give the range of.</param>
internal sealed record DeltaChange(
    string Id,
    IReadOnlyList<Field> Fields,
    string TimeColumn,
    IReadOnlyList<DataFile> Added,
    IReadOnlyList<DataFile> Removed,
    JsonNode Note
);
