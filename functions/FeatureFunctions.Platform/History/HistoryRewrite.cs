using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <param name="Kept">The file that takes the place of the inputs.</param>
/// <param name="Gone">The rows that history loses, so that their windows can be found and computed again.</param>
internal sealed record Rewritten(DataFile Kept, DataFile? Gone);

internal static class HistoryRewrite
{
    /// <summary>
    /// The source's columns, then any that it once had: a column dropped from the definitions keeps its data.
    /// </summary>
    public static IReadOnlyList<Field> Fields(SourceHistory history, DeltaSnapshot snapshot) =>
        [
            .. EventColumns
                .Of(history.Source)
                .UnionBy(snapshot.Fields, field => field.Name, StringComparer.OrdinalIgnoreCase),
        ];

    public static async Task<Rewritten> RunAsync(
        SourceHistory history,
        string jobId,
        IReadOnlyList<Field> fields,
        IReadOnlyList<MergeInput> inputs,
        CancellationToken cancellation
    )
    {
        var (kept, gone) = (new List<Batch>(), new List<Batch>());
        var byPath = inputs.ToDictionary(input => input.File.Path);
        await foreach (
            var (part, rows) in history.ScanAsync(
                inputs.Select(input => input.File).Parts(),
                fields,
                (part, rows) => (part, rows),
                cancellation
            )
        )
        {
            var (input, firstRow) = (byPath[part.File.Path], part.FirstRow);
            var dropped = input.Dropped;
            kept.Add(rows.Keep(RowOrder.Where(rows.RowCount, row => dropped?.Contains(firstRow + row) != true)));
            if (!input.IsNew && kept[^1].RowCount < rows.RowCount)
                gone.Add(rows.Keep(RowOrder.Where(rows.RowCount, row => dropped!.Contains(firstRow + row))));
        }
        var events = Batch.Concat(fields, kept);
        return new(
            await history.WriteAsync(
                jobId,
                inputs.Any(input => input.File.Timing != history.Timing) ? Retimed(history, events) : events,
                cancellation
            ),
            gone.Count > 0 ? await history.WriteAsync(jobId, Batch.Concat(fields, gone), cancellation) : null
        );
    }

    // An event for which the new definition gives no usable time keeps the one that it has, rather than vanish.
    private static Batch Retimed(SourceHistory history, Batch events)
    {
        var (derived, faults) = EventDerivation.Derive(
            history.Source,
            events.Select(history.Source.Columns.Select(column => column.Name))
        );
        if (history.Source.EventTime is null)
            return events;
        var times = (long[])derived[EventColumns.Time].Bits.Clone();
        foreach (var row in faults.Keys)
            times[row] = events[EventColumns.Time].Bits[row];
        return new(
            events.Names,
            [
                .. events.Names.Select(name =>
                    name == EventColumns.Time ? new Column(DataType.Timestamp, times) : events[name]
                ),
            ],
            events.RowCount
        );
    }
}
