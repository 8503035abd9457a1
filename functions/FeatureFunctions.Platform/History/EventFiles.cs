using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

internal static class EventFiles
{
    /// <summary>
    /// Stores a stream of events as history files of bounded size, writing one while the next is read.
    /// </summary>
    public static async Task<List<DataFile>> WriteAllAsync(
        this SourceHistory history,
        string jobId,
        IAsyncEnumerable<Batch> events,
        CancellationToken cancellation
    )
    {
        var fields = EventColumns.Of(history.Source);

        // Lists are copied more often than texts on their way to a file.
        var characters = history.Table.Sizing.FileCharacters / (fields.Any(field => field.Type.IsList()) ? 2 : 1);
        return await Gather(events, history.Table.Sizing.FileRows(fields.Count), characters, cancellation)
            .SelectAhead(
                2,
                parts => history.WriteAsync(jobId, Join(parts), FileRole.Standing, cancellation),
                cancellation
            )
            .ToListAsync(cancellation);

        // Sorted here, so that only one copy of the rows waits for storage.
        Batch Join(List<Batch> parts)
        {
            var rows = Batch.Concat(fields, parts);
            parts.Clear();
            return rows.ByTime(EventColumns.Time);
        }
    }

    /// <summary>
    /// Regroups batches into lists of exactly <paramref name="rows"/> rows, but for the last and for those that reach
    /// <paramref name="characters"/> first.
    /// </summary>
    public static async IAsyncEnumerable<List<Batch>> Gather(
        IAsyncEnumerable<Batch> batches,
        int rows,
        long characters,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var parts = new List<Batch>();
        var room = rows;
        var held = 0L;
        await foreach (var batch in batches.WithCancellation(cancellation))
        {
            var start = 0;
            while (start < batch.RowCount)
            {
                var length = Math.Min(room, batch.RowCount - start);
                parts.Add(batch.Slice(start, length));
                start += length;
                room -= length;
                held += parts[^1].Characters();
                if (room > 0 && held < characters)
                    continue;
                yield return parts;
                parts = [];
                room = rows;
                held = 0;
            }
        }
        if (parts.Count > 0)
            yield return parts;
    }
}
