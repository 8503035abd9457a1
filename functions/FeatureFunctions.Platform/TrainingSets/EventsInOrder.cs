using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.TrainingSets;

internal static class EventsInOrder
{
    /// <summary>
    /// A history's events by time and then event id, in chunks that fit in memory. No chunk is empty.
    /// </summary>
    /// <param name="largeChunks">
    /// For a reader that pays for each chunk. Small ones stay in the processor's cache, and spread over its cores.
    /// </param>
    public static IAsyncEnumerable<Batch> ReadAsync(
        SourceHistory history,
        DeltaSnapshot snapshot,
        Period within,
        IEnumerable<string> columns,
        Expression? where,
        CancellationToken cancellation,
        bool largeChunks = false
    )
    {
        var source = history.Source;
        var sizing = history.Table.Sizing;
        var fields = EventColumns.Of(
            source,
            [.. columns, .. where?.Reads ?? [], .. EventOrder.Reads(source), EventColumns.Time]
        );
        return TimeSlices
            .Cover(snapshot.Files, within, sizing.PieceRows(fields.Count + snapshot.Files.ListCells(fields)))
            .ToAsyncEnumerable()
            .SelectMany(period =>
                ChunksAsync(Scan(period), largeChunks ? int.MaxValue : 2 * sizing.RowGroupRows, cancellation)
            )
            .SelectAhead(
                largeChunks ? 1 : Pipelines.Width,
                parts => Task.FromResult(EventOrder.Sort(source, Batch.Concat(fields, parts))),
                cancellation
            );

        IAsyncEnumerable<(long, Batch)> Scan(Period period) =>
            history.ScanAsync(
                snapshot.Files.Parts().Within(period).OrderBy(part => part.Group.First),
                fields,
                (part, events) =>
                {
                    var inPeriod = events.Within(EventColumns.Time, period);
                    return (
                        part.Group.First,
                        where is null ? inPeriod : inPeriod.Keep(where.Evaluate(inPeriod).TrueRows())
                    );
                },
                cancellation
            );
    }

    // Row groups come by their first time, so all events before the next one's first are known.
    private static async IAsyncEnumerable<List<Batch>> ChunksAsync(
        IAsyncEnumerable<(long First, Batch Events)> groups,
        int rows,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var held = new List<Batch>();
        await foreach (var (first, events) in groups.WithCancellation(cancellation))
        {
            var known = held.Sum(part => (long)RowOrder.CountBefore(part[EventColumns.Time].Bits, first));
            // Cutting copies what stays, so it waits until that is the lesser part.
            if (known >= rows && 2 * known >= held.Sum(part => (long)part.RowCount))
            {
                yield return Within(held, Period.Always with { Last = first - 1 });
                held = Within(held, Period.Always with { First = first });
            }
            if (events.RowCount > 0)
                held.Add(events);
        }
        if (held.Count > 0)
            yield return held;
    }

    private static List<Batch> Within(List<Batch> parts, Period period) =>
        [.. parts.Select(part => part.Within(EventColumns.Time, period)).Where(part => part.RowCount > 0)];
}
