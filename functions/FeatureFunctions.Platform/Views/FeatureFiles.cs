using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Views;

internal static class FeatureFiles
{
    /// <summary>
    /// Computes one slice of a view's feature table from history, and stores it as uncommitted files.
    /// </summary>
    public static async Task<List<DataFile>> WriteAsync(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot events,
        Slice slice,
        string jobId,
        CancellationToken cancellation
    )
    {
        var (timeline, parts) = await PartsAsync(tables, view, events, slice, cancellation);
        var files = await parts
            .SelectAhead(
                2,
                part => WriteAsync(tables.Features(view), timeline.TableRows(part), jobId, cancellation),
                cancellation
            )
            .ToListAsync(cancellation);
        return [.. files.SelectMany(some => some)];
    }

    /// <summary>The same rows, without storing them.</summary>
    public static async IAsyncEnumerable<Batch> RowsAsync(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot events,
        Slice slice,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var (timeline, parts) = await PartsAsync(tables, view, events, slice, cancellation);
        foreach (var part in parts)
            yield return timeline.TableRows(part);
    }

    private static async Task<(Timeline Timeline, List<Period> Parts)> PartsAsync(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot events,
        Slice slice,
        CancellationToken cancellation
    )
    {
        var period = new TimeRules(view).EventsOf(slice.Period);
        var timeline = await tables
            .History(view.Source)
            .TimelineAsync(view, events, period, slice.KeyFilter(), cancellation);
        // A row takes some three times its own size while it is computed, but a window's sizes are computed in turn.
        var finished = view.Features.Count - view.Measures.Count;
        var inWork = Timeline.TableFields(view).Count - finished + events.Files.AnswerListCells(view);
        var cells = (3 * inWork) + finished;
        return (timeline, timeline.TableParts(slice.Period, tables.Sizing.PieceRows(cells)));
    }

    private static async Task<List<DataFile>> WriteAsync(
        OfflineTable table,
        Batch rows,
        string jobId,
        CancellationToken cancellation
    ) =>
        await Cuts(rows[Timeline.Timestamp].Bits, table.Sizing.FeatureFileRows)
            .SelectAhead(
                Pipelines.Width,
                cut => table.WriteAsync(jobId, rows.Slice(cut.Start, cut.Length), cancellation),
                cancellation
            )
            .ToListAsync(cancellation);

    // Files that shared an instant would all be replaced together, so a cut falls only where the time changes.
    private static IEnumerable<(int Start, int Length)> Cuts(long[] times, int most)
    {
        var rows = (times.Length / Math.Max(1, (times.Length + most - 1) / most)) + 1;
        for (int start = 0, end; start < times.Length; start = end)
        {
            end = Math.Min(start + rows, times.Length);
            while (end < times.Length && times[end] == times[end - 1])
                end++;
            yield return (start, end - start);
        }
    }
}
