using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>
/// Checks that each event id of a source has one standing row, and that the row outranks the id's other versions. Then
/// it computes each feature table again and compares. It reads the data, and trusts no index.
/// </summary>
/// <param name="sample">Checks only one share of the ids, and the newest rows of each table.</param>
internal sealed class HistoryCheck(IJobLedger ledger, OfflineTables tables, SourceDefinition source, bool sample)
{
    private readonly SourceHistory _history = tables.History(source);

    public async Task<List<TableCheck>> RunAsync(IEnumerable<ViewDefinition> views, CancellationToken cancellation)
    {
        var events = await _history.Table.Log.LatestAsync(cancellation);
        if (events.Version < 0)
            return [];
        List<TableCheck> checks = [await GuardedAsync(null, () => CheckIdsAsync(events, cancellation))];
        foreach (var view in views)
            checks.Add(await GuardedAsync(view, () => CheckTableAsync(view, events, cancellation)));
        return checks;
    }

    private async Task<TableCheck> GuardedAsync(ViewDefinition? view, Func<Task<(long Rows, string? Problem)>> check)
    {
        try
        {
            var (rows, problem) = await check();
            return new(source.Name, view?.Label, rows, problem);
        }
        catch (Exception damage) when (damage is InvalidDataException or FileNotFoundException)
        {
            return new(source.Name, view?.Label, 0, damage.Message);
        }
    }

    private async Task<(long, string?)> CheckIdsAsync(DeltaSnapshot events, CancellationToken cancellation)
    {
        // Under a new ranking the versions stand rightly only once its backfill has run.
        var ranked = events.NoteAs<HistoryNote>()!.Ranking == _history.Ranking;
        List<DataFile> files =
        [
            .. events.Files,
            .. events.Beside.Where(file => ranked && file.Role == FileRole.Superseded),
        ];
        var fields = EventColumns.Of(source, [.. source.EventId, .. EventColumns.Ranking(source)]);
        var shares = source.EventId.Count == 0 ? 0 : (uint)(events.Rows / tables.Sizing.IdsAtOnce) + 1;
        var sharesChecked = sample ? Math.Min(shares, 1) : shares;
        long count = 0;
        for (uint share = 0; share < sharesChecked; share++)
        {
            var standing = new Dictionary<UInt128, EventRank>();
            var groups = _history.ScanAsync(files.Parts(), fields, (part, rows) => (part.File, rows), cancellation);
            await foreach (var (file, rows) in groups)
            {
                var id = EventColumns.Ids(source, rows);
                var rankOf = EventRank.Of(source, rows);
                foreach (var (row, hash) in EventHashes.Of(id).Index().Where(pair => (uint)pair.Item % shares == share))
                {
                    count++;
                    if (FaultOf(standing, file.Role, hash, rankOf(row)) is { } fault)
                        return (count, $"The event id {KeyText.Show(KeyText.At(id, row))} {fault}.");
                }
            }
        }
        return (count, null);
    }

    private static string? FaultOf(Dictionary<UInt128, EventRank> standing, FileRole role, UInt128 id, EventRank rank)
    {
        if (role == FileRole.Standing)
            return standing.TryAdd(id, rank) ? null : "has two standing rows";
        if (!standing.TryGetValue(id, out var best))
            return "has versions, and none of them stands";
        return rank.Outranks(best) ? "has a version that outranks the one which stands" : null;
    }

    private async Task<(long, string?)> CheckTableAsync(
        ViewDefinition view,
        DeltaSnapshot latest,
        CancellationToken cancellation
    )
    {
        // In this order: a job that commits history is either still open, or has committed the table before that is
        // read.
        var isBusy = (await ledger.ListOpenAsync(cancellation)).Any(job => job.Subject == source.Name);
        var features = tables.Features(view);
        var table = await features.Log.LatestAsync(cancellation);
        var note = ViewNote.Of(view, table, latest);
        if (note is null || note.HistoryVersion < latest.Version)
            return (0, isBusy ? null : "It is behind its history, and no job is under way.");

        var events = await _history.Table.Log.AtAsync(note.HistoryVersion, cancellation);
        var slices = ViewPlanner.PlanAll(tables, view, table, events).Slices;
        long count = 0;
        foreach (var slice in sample ? slices.TakeLast(1) : slices)
        {
            var computed = await FeatureFiles
                .RowsAsync(tables, view, events, slice, cancellation)
                .Select(RowSum.Of)
                .AggregateAsync(default(RowSum), RowSum.Add, cancellation);
            var stored = await features
                .ScanAsync(
                    table.Files.Parts().Within(slice.Period),
                    (part, content) => RowSum.Of(StoredRows(view, slice, part, content)),
                    cancellation
                )
                .AggregateAsync(default(RowSum), RowSum.Add, cancellation);
            count += stored.Rows;
            if (computed != stored)
                return (
                    count,
                    $"Its rows from {Micros.Format(slice.Period.First)} to "
                        + $"{Micros.Format(Math.Min(slice.Period.Last, Micros.Latest))} are not "
                        + "what history gives."
                );
        }
        return (count, sample || count == table.Rows ? null : $"It has {table.Rows} rows, and history gives {count}.");
    }

    private static Batch StoredRows(ViewDefinition view, Slice slice, FilePart part, StoredParquet content)
    {
        var rows = content.Read(part.Index, Timeline.TableFields(view)).Within(Timeline.Timestamp, slice.Period);
        var shards = KeyText.Map(KeyText.Of(rows, view.Entity.Keys), key => KeyText.Shard(key, slice.Shards));
        return rows.Keep(RowOrder.Where(rows.RowCount, row => shards[row] == slice.Shard));
    }

    /// <summary>The same for the same rows in any order.</summary>
    private readonly record struct RowSum(long Rows, UInt128 Hash)
    {
        public static RowSum Of(Batch rows) =>
            new(rows.RowCount, EventHashes.Of(rows.Columns).Aggregate(UInt128.Zero, (sum, hash) => sum + hash));

        public static RowSum Add(RowSum a, RowSum b) => new(a.Rows + b.Rows, a.Hash + b.Hash);
    }
}
