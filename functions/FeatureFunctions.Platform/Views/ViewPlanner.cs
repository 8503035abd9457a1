using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Views;

/// <summary>What must be done to bring a feature table up to a version of its history.</summary>
/// <param name="TableVersion">The feature table's version that the plan starts from.</param>
/// <param name="Replaced">Its files that the slices make anew.</param>
internal sealed record TablePlan(long TableVersion, IReadOnlyList<DataFile> Replaced, IReadOnlyList<Slice> Slices);

internal static class ViewPlanner
{
    public static bool IsCurrent(ViewDefinition view, DeltaSnapshot table, DeltaSnapshot events) =>
        events.Version < 0
        || (
            ViewNote.Of(view, table, events) is { } note
            && note.HistoryVersion == events.Version
            && note.Online == view.Online
        );

    /// <summary>Makes the whole table anew.</summary>
    public static TablePlan PlanAll(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot table,
        DeltaSnapshot events
    )
    {
        var rules = new TimeRules(view);
        var whole = events.Files.Select(file => rules.RowsOf(file.Period));
        return new(table.Version, table.Files, Slices(tables.Sizing, view, events, Widen(whole, [], 0)));
    }

    /// <summary>Makes anew the files that hold a row which the changed events can touch.</summary>
    public static async Task<TablePlan> PlanChangesAsync(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot table,
        DeltaSnapshot events,
        IEnumerable<FileRows> changes,
        CancellationToken cancellation
    )
    {
        var stretches = Stretches(table.Files);
        long[] ends = [.. stretches.Select(stretch => stretch.Period.Last)];
        var fields = EventColumns.Of(view.Source, [.. view.Filter?.Reads ?? [], EventColumns.Time]);
        var touched = tables
            .History(view.Source)
            .ScanAsync(changes, fields, rows => Touched(view, rows, ends), cancellation);

        var periods = Widen(
            await touched.SelectMany(some => some).ToListAsync(cancellation),
            stretches,
            tables.Sizing.FeatureFileRows / 2
        );
        List<DataFile> replaced = [.. table.Files.Where(file => periods.Exists(file.Period.Overlaps))];
        return new(table.Version, replaced, Slices(tables.Sizing, view, events, periods));
    }

    // Where a slice's keys were shared out, its files overlap in time, and can only be made anew together.
    private static List<Stretch> Stretches(IEnumerable<DataFile> files)
    {
        var stretches = new List<Stretch>();
        foreach (var file in files.OrderBy(file => file.Period.First))
        {
            if (stretches is [.., var last] && last.Period.Overlaps(file.Period))
                stretches[^1] = new(
                    last.Period with
                    {
                        Last = Math.Max(last.Period.Last, file.Period.Last),
                    },
                    last.Rows + file.Rows
                );
            else
                stretches.Add(new(file.Period, file.Rows));
        }
        return stretches;
    }

    /// <summary>
    /// The rows that some events can touch, as one period for each file of the table that they fall in.
    /// </summary>
    private static List<Period> Touched(ViewDefinition view, Batch events, long[] fileEnds)
    {
        var rules = new TimeRules(view);
        var counted = view.Filter is not { } filter ? events : events.Keep(filter.Evaluate(events).TrueRows());
        var times = counted[EventColumns.Time].Bits;
        var periods = new List<Period>();
        var start = 0;
        while (start < times.Length)
        {
            var file = RowOrder.CountBefore(fileEnds, times[start]);
            var end = file == fileEnds.Length ? times.Length : RowOrder.CountBefore(times, fileEnds[file] + 1);
            periods.Add(rules.RowsOf(new(times[start], times[end - 1])));
            start = end;
        }
        return periods;
    }

    /// <summary>
    /// Files are replaced whole, so a period grows to cover each file that it touches, and a small one beside it.
    /// </summary>
    /// <param name="files">By time. No two share an instant.</param>
    private static List<Period> Widen(IEnumerable<Period> dirty, List<Stretch> files, int small)
    {
        long[] ends = [.. files.Select(file => file.Period.Last)];
        long[] starts = [.. files.Select(file => file.Period.First)];
        var periods = new List<Period>();
        var reached = -1;
        foreach (var period in Period.Union(dirty))
        {
            var first = RowOrder.CountBefore(ends, period.First);
            var next = RowOrder.CountBefore(starts, period.Last + 1);
            if (first > 0 && files[first - 1].Rows < small)
                first--;
            if (next < files.Count && files[next].Rows < small)
                next++;
            var widened =
                first == next
                    ? period
                    : new(Math.Min(period.First, starts[first]), Math.Max(period.Last, ends[next - 1]));

            // With no file between two periods, joining them costs nothing and saves an activity.
            if (first <= reached)
                periods[^1] = periods[^1] with { Last = Math.Max(periods[^1].Last, widened.Last) };
            else
                periods.Add(widened);
            reached = Math.Max(reached, next);
        }
        return periods;
    }

    private static List<Slice> Slices(Sizing sizing, ViewDefinition view, DeltaSnapshot events, List<Period> periods)
    {
        // A hopping window can make many rows of one event, and so more work.
        var fanOut = view.Window is HoppingWindow hopping
            ? (int)Math.Max(1, hopping.TableReach / hopping.Every / 4)
            : 1;
        var reads = ViewEvents.Reads(view).Count;
        var listCells = events.Files.ListCells(view);
        var budget = Math.Max(1, sizing.PieceRows(reads + view.Features.Count + listCells) / fanOut);
        // A timeline holds each measure's input once, however many sizes the window has.
        var most = Math.Max(1, sizing.TimelineRows(reads + view.Measures.Count, listCells) / fanOut);
        var rules = new TimeRules(view);
        return [.. periods.SelectMany(period => TimeSlices.Plan(events.Files, period, rules.EventsOf, budget, most))];
    }

    /// <summary>A file of a feature table, or several that overlap.</summary>
    private sealed record Stretch(Period Period, long Rows);
}
