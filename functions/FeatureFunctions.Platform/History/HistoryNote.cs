using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Kept with each commit of a history table: all that a later job needs to carry the change on, if this one dies.
/// </summary>
/// <param name="Stamp">The commit's time in microseconds, and greater than the one before.</param>
/// <param name="Changed">Files that hold every event that came or went.</param>
/// <param name="Drained">The streamed batches that are in history and may still lie in the inbox.</param>
/// <param name="StreamedThrough">The latest stamp among all streamed batches in history.</param>
internal sealed record HistoryNote(
    string Job,
    long Stamp,
    IReadOnlyList<DataFile> Changed,
    IReadOnlyList<string> Drained,
    long StreamedThrough
);
