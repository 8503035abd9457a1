using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// Kept with each commit of a feature table, which is made only after the view's online items are written.
/// </summary>
/// <param name="Ranking">That of the history which it reflects. Null in format 1.</param>
internal sealed record ViewNote(
    string Job,
    string Fingerprint,
    bool Online,
    string HistoryTable,
    long HistoryVersion,
    string? Ranking
)
{
    /// <summary>
    /// A note left by another definition of the view, or from a history since deleted, does not count.
    /// </summary>
    public static ViewNote? Of(ViewDefinition view, DeltaSnapshot table, DeltaSnapshot events) =>
        table.NoteAs<ViewNote>() is { } note
        && note.Fingerprint == view.Fingerprint
        && note.HistoryTable == events.TableId
            ? note
            : null;
}
