using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <summary>Some rows of a history file.</summary>
/// <param name="Mask">Null for all of them.</param>
internal sealed record FileRows(DataFile File, RowMask? Mask = null)
{
    public long Count() => Mask?.Count() ?? File.Rows;

    public IEnumerable<FilePart> Parts() => new[] { File }.Parts().Where(part => Mask?.Touches(part) != false);
}

/// <summary>
/// Kept with each commit of a history table: all that a later job needs to carry the change on, if this one dies.
/// </summary>
/// <param name="Stamp">The commit's time in microseconds, and greater than the one before.</param>
/// <param name="Drained">The streamed batches that are in history and may still lie in the inbox.</param>
/// <param name="StreamedThrough">The latest stamp among all streamed batches in history.</param>
internal sealed record HistoryNote(string Job, long Stamp, IReadOnlyList<string> Drained, long StreamedThrough)
{
    /// <summary>The rule by which its standing versions were chosen. Null in format 1.</summary>
    public string? Ranking { get; init; }

    /// <summary>The time of the last commit that erased keys. No version from before it can be read.</summary>
    public long? ErasedAt { get; init; }

    /// <summary>The rows that stand now and changed something.</summary>
    public IReadOnlyList<FileRows> Came { get; init; } = [];

    /// <summary>The rows that no longer stand, and streamed rows that never did but may have been online.</summary>
    public IReadOnlyList<FileRows> Gone { get; init; } = [];

    /// <summary>In format 1, whole files that hold both.</summary>
    public IReadOnlyList<DataFile>? Changed { get; init; }

    /// <summary>Their keys and instants are exactly those that the commit changed.</summary>
    public IEnumerable<FileRows> Changes() => [.. Came, .. Gone, .. (Changed ?? []).Select(file => new FileRows(file))];
}
