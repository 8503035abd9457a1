using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Views;

/// <summary>
/// Reads a view's feature table in an order that does not depend on how it is stored: by time, then key.
/// </summary>
internal static class FeatureExport
{
    /// <param name="latest">Only each key's last row, by key.</param>
    public static async Task<RowSet> ReadAsync(
        OfflineTables tables,
        ViewDefinition view,
        bool latest,
        CancellationToken cancellation
    )
    {
        var table = tables.Features(view);
        var snapshot = await CurrentAsync(table, view, cancellation);
        var rows = InOrderAsync(table, view, snapshot, cancellation);
        var versions = new Dictionary<string, long> { [table.Folder.TrimEnd('/')] = snapshot.Version };
        return new(Timeline.TableFields(view), latest ? LatestAsync(view, rows, cancellation) : rows, versions)
        {
            MostRows = latest ? null : snapshot.Rows,
        };
    }

    /// <exception cref="RefusedException">The table is of an earlier definition of the view.</exception>
    public static async Task<DeltaSnapshot> CurrentAsync(
        OfflineTable table,
        ViewDefinition view,
        CancellationToken cancellation
    )
    {
        var snapshot = await table.Log.LatestAsync(cancellation);
        return snapshot.NoteAs<ViewNote>() is { } note && note.Fingerprint != view.Fingerprint
            ? throw new RefusedException(
                $"The table of view '{view.Label}' is not yet backfilled for its new definition. "
                    + "'featurefn jobs' shows how far that has come."
            )
            : snapshot;
    }

    private static async IAsyncEnumerable<Batch> InOrderAsync(
        OfflineTable table,
        ViewDefinition view,
        DeltaSnapshot snapshot,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var fields = Timeline.TableFields(view);
        var budget = table.Sizing.PieceRows(fields.Count + snapshot.Files.ListCells(fields));
        foreach (var period in TimeSlices.Cover(snapshot.Files, Period.Always, budget))
        {
            var parts = table.ScanAsync(
                snapshot.Files.Parts().Within(period),
                (part, content) => content.Read(part.Index, fields).Within(Timeline.Timestamp, period),
                cancellation
            );
            var rows = Batch.Concat(fields, await parts.ToListAsync(cancellation));
            var times = rows[Timeline.Timestamp].Bits;
            var ranks = KeyRanks(view, rows, out _);
            var order = RowOrder.ByTime(times);
            // A key's rows at one instant are stored in the order of their events, which stays.
            RowOrder.BreakTies(
                order,
                times,
                Comparer<int>.Create((a, b) => ranks[a] != ranks[b] ? ranks[a].CompareTo(ranks[b]) : a.CompareTo(b))
            );
            yield return rows.Take(order);
        }
    }

    private static async IAsyncEnumerable<Batch> LatestAsync(
        ViewDefinition view,
        IAsyncEnumerable<Batch> inOrder,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var fields = Timeline.TableFields(view);
        var latest = Batch.Empty(fields);
        await foreach (var next in inOrder.WithCancellation(cancellation))
        {
            var rows = Batch.Concat(fields, [latest, next]);
            var ranks = KeyRanks(view, rows, out var keyCount);
            var lastRows = new int[keyCount];
            for (var row = 0; row < ranks.Length; row++)
                lastRows[ranks[row]] = row;
            latest = rows.Take(lastRows);
        }
        yield return latest;
    }

    private static int[] KeyRanks(ViewDefinition view, Batch rows, out int keyCount)
    {
        var pool = new TextPool();
        var codes = KeyText.Map(KeyText.Of(rows, view.Entity.Keys), key => pool.CodeOf(key));
        keyCount = pool.Count;
        var sorted = RowOrder.Identity(keyCount);
        var ranks = new int[keyCount];
        Array.Sort(pool.ToArray(), sorted, StringComparer.Ordinal);
        for (var rank = 0; rank < sorted.Length; rank++)
            ranks[sorted[rank]] = rank;
        return Array.ConvertAll(codes, code => ranks[code]);
    }
}
