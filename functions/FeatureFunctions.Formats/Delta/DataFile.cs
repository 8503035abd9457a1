using System.Text.Json.Serialization;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Formats.Delta;

/// <summary>A Parquet file of a table, with enough of its shape to plan work without opening it.</summary>
/// <param name="Path">Within the table's folder. Never used twice.</param>
internal sealed record DataFile(string Path, long Size, IReadOnlyList<RowGroup> Groups)
{
    /// <summary>In history: the uploads that supplied its rows.</summary>
    public IReadOnlyList<string> Uploads { get; init; } = [];

    /// <summary>In history: the fingerprint of the source definition that derived its columns.</summary>
    public string? Derivation { get; init; }

    /// <summary>In history: the same for its event times alone.</summary>
    public string? Timing { get; init; }

    /// <summary>About how many characters its texts and lists take, which its packed size does not tell.</summary>
    public long Characters { get; init; }

    /// <summary>In history: what its rows are. Only a standing file is part of the Delta table.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public FileRole Role { get; init; }

    /// <summary>In history: when all its rows were withdrawn. Without this, a withdrawn row has its own time.</summary>
    public long? WithdrawnAt { get; init; }

    /// <summary>In history: the latest arrival among its rows. Null in format 1.</summary>
    public long? LatestArrival { get; init; }

    /// <summary>In history: for each row group, bounds on its event ids. Null in format 1.</summary>
    public IReadOnlyList<long[]>? IdBounds { get; init; }

    /// <summary>In history: the path of its list of event ids, if it is large enough to have one.</summary>
    public string? Index { get; init; }

    [JsonIgnore]
    public long Rows => Groups.Sum(group => (long)group.Rows);

    [JsonIgnore]
    public Period Period => new(Groups.Min(group => group.First), Groups.Max(group => group.Last));
}

internal enum FileRole
{
    Standing,

    /// <summary>Still supplied, but another version of the event id outranks it.</summary>
    Superseded,

    /// <summary>No longer supplied, and kept to tell what was known before.</summary>
    Withdrawn,
}

/// <summary>A row group, and the least and greatest time in it.</summary>
internal readonly record struct RowGroup(int Rows, long First, long Last)
{
    [JsonIgnore]
    public Period Period => new(First, Last);
}
