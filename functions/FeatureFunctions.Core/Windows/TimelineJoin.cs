using System.Runtime.InteropServices;
using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>Questions by key and then instant. Key k's are at starts[k] to starts[k + 1].</summary>
/// <param name="Rows">For each, the row of the result that answers it.</param>
internal sealed record SortedQuestions(int[] Rows, int[] Starts)
{
    public required long[] Instants { get; init; }
}

/// <summary>
/// Answers sorted questions from a timeline's events. Those behind any answer are one range of rows, and both ends of
/// that range only move forward, so the work is linear in events plus questions. All window sizes share the one sort.
/// </summary>
/// <param name="starts">Key k's events are at starts[k] to starts[k + 1].</param>
internal sealed class TimelineJoin(
    ViewDefinition view,
    Batch events,
    IReadOnlyList<Column> inputs,
    int[] starts,
    SortedQuestions asked
)
{
    private readonly long[] _times = events[EventColumns.Time].Bits;

    private bool IsAsKnown => events.Find(Knowledge.From) is not null;

    /// <summary>One column for each feature, before defaults.</summary>
    public Column[] Answer(IReadOnlyList<Column>? requestInputs)
    {
        var visibility = IsAsKnown ? Knowledge.VisibilityOf(events, asked, RangesOfEach(null)) : null;
        if (view.Window is null)
        {
            var rows = visibility is null ? LastRows() : LastVisibleRows(visibility);
            return [.. inputs.Take(view.Features.Count).Select(input => input.Take(rows))];
        }

        var places = view.MeasurePlaces();
        var extras = requestInputs?.Select(input => input.Take(asked.Rows)).ToList();
        var results = new Column[places.Length];
        foreach (var ofSize in Enumerable.Range(0, places.Length).GroupBy(i => view.Features[i].Size))
        {
            // Questions that draw on the same events share their answer, unless each has more to it.
            var (ranges, rangeOfRow) =
                visibility is null && extras is null
                    ? DistinctRanges(ofSize.Key)
                    : (RangesOfEach(ofSize.Key), RowOrder.Inverse(asked.Rows));
            List<Aggregation> wanted =
            [
                .. ofSize.Select(i => new Aggregation(view.Features[i], inputs[places[i]], extras?[places[i]])),
            ];
            var columns = Aggregator.ComputeAll(wanted, CollectionsMarshal.AsSpan(ranges), rangeOfRow, visibility);
            foreach (var (i, column) in ofSize.Zip(columns))
                results[i] = column;
        }
        return results;
    }

    private int[] LastRows()
    {
        var (ranges, rows) = DistinctRanges(null);
        for (var row = 0; row < rows.Length; row++)
            rows[row] = ranges[rows[row]].End - 1;
        return rows;
    }

    private int[] LastVisibleRows(Visibility visibility)
    {
        var last = Aggregator.LastVisibleRows(_times.Length, CollectionsMarshal.AsSpan(RangesOfEach(null)), visibility);
        var rows = new int[asked.Rows.Length];
        for (var i = 0; i < rows.Length; i++)
            rows[asked.Rows[i]] = last.IsNull(i) ? -1 : (int)last.Bits[i];
        return rows;
    }

    private (List<RowRange> Ranges, int[] RangeOfRow) DistinctRanges(long? size)
    {
        var ranges = new RangeList(
            new(view, size),
            _times,
            view.Window is TrailingWindow ? Math.Min(asked.Rows.Length, _times.Length) : 0
        );
        var rangeOfRow = new int[asked.Rows.Length];
        for (var key = 0; key < asked.Starts.Length - 1; key++)
        {
            var end = StartKey(ranges, key);
            for (var i = asked.Starts[key]; i < end; i++)
                rangeOfRow[asked.Rows[i]] = ranges.At(asked.Instants[i]);
        }
        return (ranges.Found, rangeOfRow);
    }

    private List<RowRange> RangesOfEach(long? size)
    {
        var finder = new RangeList(new(view, size), _times, 0);
        var ranges = new List<RowRange>(asked.Rows.Length);
        for (var key = 0; key < asked.Starts.Length - 1; key++)
        {
            var end = StartKey(finder, key);
            for (var i = asked.Starts[key]; i < end; i++)
                ranges.Add(finder.RangeAt(asked.Instants[i]));
        }
        return ranges;
    }

    /// <returns>The end of the key's questions.</returns>
    private int StartKey(RangeList ranges, int key)
    {
        if (asked.Starts[key] < asked.Starts[key + 1])
            ranges.StartKey(new(starts[key], starts[key + 1]), asked.Instants[asked.Starts[key]]);
        return asked.Starts[key + 1];
    }
}
