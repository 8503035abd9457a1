using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Merging;

/// <param name="Files">They take the place of the inputs: at most one for each role.</param>
internal sealed record Rewritten(IReadOnlyList<DataFile> Files);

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
        DeltaSnapshot before,
        MergePlan plan,
        int piece,
        string jobId,
        CancellationToken cancellation
    )
    {
        var fields = Fields(history, before);
        IReadOnlyList<Field> withWithdrawal = [.. fields, new(EventColumns.Withdrawn, DataType.Timestamp)];
        var fates = plan.Rewrites[piece].ToDictionary(fate => fate.File.Path);
        var parts = history.ScanAsync(
            fates.Values.Select(fate => fate.File).Parts(),
            withWithdrawal,
            (part, rows) => ByRole(fates[part.File.Path], part, rows),
            cancellation
        );
        var byRole = await parts
            .SelectMany(split => split)
            .ToLookupAsync(split => split.Role, split => split.Rows, cancellationToken: cancellation);

        var files = new List<DataFile>();
        foreach (var rows in byRole)
        {
            var events = Batch.Concat(rows.Key == FileRole.Withdrawn ? withWithdrawal : fields, [.. rows]);
            if (rows.Key == FileRole.Withdrawn && plan.Withdrawal is { } withdrawal)
                events = Stamped(events, withdrawal);
            if (fates.Values.Any(fate => fate.File.Timing != history.Timing))
                events = Retimed(history.Source, events);
            files.Add(await history.WriteAsync(jobId, events, rows.Key, cancellation));
        }
        return new(files);
    }

    private static List<(FileRole Role, Batch Rows)> ByRole(FileFate fate, FilePart part, Batch rows)
    {
        var firstRow = part.FirstRow;
        var splits = new List<(FileRole, Batch)>();
        foreach (var role in Enum.GetValues<FileRole>())
        {
            var chosen = RowOrder.Where(rows.RowCount, row =>
                fate.RoleOf(firstRow + row) == role && fate.Erased?.Contains(firstRow + row) != true
            );
            if (chosen.Length > 0)
                splits.Add((role, rows.Keep(chosen)));
        }
        return splits;
    }

    // Rows that an earlier commit withdrew keep their time.
    private static Batch Stamped(Batch events, Withdrawal withdrawal)
    {
        var origins = events[EventColumns.Origin];
        var byOrigin = Array.ConvertAll(origins.Pool, withdrawal.TimeOf);
        var known = events[EventColumns.Withdrawn];
        var times = new long[events.RowCount];
        for (var row = 0; row < times.Length; row++)
            times[row] = known.IsNull(row) ? byOrigin[origins.Bits[row]] : known.Bits[row];
        return events.Replace(EventColumns.Withdrawn, new(DataType.Timestamp, times));
    }

    // An event for which the new definition gives no usable time keeps the one that it has, rather than vanish.
    private static Batch Retimed(SourceDefinition source, Batch events)
    {
        if (source.EventTime is null)
            return events;
        var (derived, faults) = EventDerivation.Derive(
            source,
            events.Select(source.Columns.Select(column => column.Name)),
            isNew: false
        );
        var times = (long[])derived[EventColumns.Time].Bits.Clone();
        foreach (var row in faults.Keys)
            times[row] = events[EventColumns.Time].Bits[row];
        return events.Replace(EventColumns.Time, new(DataType.Timestamp, times));
    }
}
