using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>Takes back what an upload supplied, or what all the uploads under a folder did.</summary>
/// <param name="Origin">Such as <c>uploads/flights/2024</c>, with no slash at its end.</param>
/// <param name="At">When. Rows that arrived later stay, unless a new upload of the name is what withdraws them.</param>
internal sealed record Withdrawal(string Origin, long At, bool ByNewUpload)
{
    public bool Covers(string origin) =>
        origin == Origin || (!ByNewUpload && origin.StartsWith(Origin + "/", StringComparison.Ordinal));

    public async Task MarkAsync(SourceHistory history, IEnumerable<FileFate> fates, CancellationToken cancellation)
    {
        var byPath = fates
            .Where(fate => fate.Entry == Entry.Stored && fate.File.Uploads.Any(Covers))
            .ToDictionary(fate => fate.File.Path);
        var fields = EventColumns.Of(history.Source, [EventColumns.Origin, EventColumns.Arrival]);
        await foreach (
            var (part, rows) in history.ScanAsync(
                byPath.Values.Select(fate => fate.File).Parts(),
                fields,
                (part, events) => (part, RowsOf(events)),
                cancellation
            )
        )
        {
            var fate = byPath[part.File.Path];
            var firstRow = part.FirstRow;
            foreach (var row in rows)
                fate.Withdraw(firstRow + row);
        }
    }

    private int[] RowsOf(Batch events)
    {
        var covered = KeyText.Map(events[EventColumns.Origin], origin => Covers(origin) ? 1 : 0);
        var arrivals = events[EventColumns.Arrival].Bits;
        return RowOrder.Where(events.RowCount, row => covered[row] == 1 && (ByNewUpload || arrivals[row] <= At));
    }
}
