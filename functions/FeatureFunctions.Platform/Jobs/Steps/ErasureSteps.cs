using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>
/// What an erasure does besides the steps of every job. Those take its rows out of history and bring the views level.
/// This first waits until nothing can bring the keys back, and last deletes every older copy.
/// </summary>
internal sealed class ErasureSteps(
    Stores stores,
    IJobLedger ledger,
    OfflineTables tables,
    ErasureLog erasures,
    OnlineItems items,
    EarlierViews earlierViews,
    IEnumerable<IErasable> others,
    TimeProvider clock
)
{
    private const string Redacted = "This message was removed by an erasure, since it may have quoted an erased key.";

    /// <summary>
    /// False while an earlier job of the source may hold rows that it read before the erasure. The sweep then starts
    /// this one again.
    /// </summary>
    public async Task<bool> IsTurnAsync(Job job, CancellationToken cancellation)
    {
        var settled = job.Arrival + ErasureLog.StaleAfter + TimeSpan.FromSeconds(1);
        var wait = settled - clock.GetUtcNow();
        if (wait > TimeSpan.Zero)
            await Task.Delay(wait, clock, cancellation);
        var open = await ledger.ListOpenAsync(cancellation);
        return !open.Any(other =>
            other.Subject == job.Subject
            && other.Kind is JobKind.Upload or JobKind.Batch
            && other.Arrival <= job.Arrival
        );
    }

    /// <summary>Runs under the source's lock, once its views are level. It can run again.</summary>
    public async Task ScrubAsync(Job job, Project project, CancellationToken cancellation)
    {
        var source = project.Source(job.Subject);
        var history = tables.History(source);
        var keys = await erasures.LatestAsync(cancellation);

        // First, since only the old files still tell which keys these are.
        await DeleteItemsAsync(job, project, history, keys, cancellation);
        foreach (var table in project.ViewsOf(source).Select(tables.Features).Prepend(history.Table))
            await DeleteOldFilesAsync(job, table, cancellation);
        await stores.Work.DeleteAllAsync($"damaged/{new Inbox(stores.Work, source).Folder}", cancellation);
        await EraseDeadLettersAsync(keys, cancellation);
        await RejectedRows.EraseAsync(stores.Work, keys, cancellation);
        await ledger.RedactAsync(message => keys.IsQuotedIn(message) ? Redacted : message, cancellation);
        foreach (var other in others)
            await other.EraseAsync(project, keys, cancellation);
    }

    private async Task DeleteItemsAsync(
        Job job,
        Project project,
        SourceHistory history,
        ErasedKeys keys,
        CancellationToken cancellation
    )
    {
        if (job.HistoryVersion is not { } version)
            return;
        // Every erased row lay in a file that the commit removed, or in a streamed one that it lists as gone.
        var before = await history.Table.Log.AtAsync(version - 1, cancellation);
        var after = await history.Table.Log.AtAsync(version, cancellation);
        var removed = before.AllFiles.ExceptBy(after.AllFiles.Select(file => file.Path), file => file.Path);
        List<FileRows> rows = [.. removed.Select(file => new FileRows(file)), .. after.NoteAs<HistoryNote>()!.Gone];

        foreach (var view in project.ViewsOf(history.Source).Where(view => view.Online && view.KeyColumns.Count > 0))
        {
            var earlier = await earlierViews.FilledAsync(view, cancellation);
            foreach (var served in earlier.Select(one => one.View).Prepend(view))
            {
                var erased = await ErasedAmongAsync(history, served, rows, keys, cancellation);
                foreach (var some in erased.Chunk(items.KeysAtOnce))
                {
                    // A key that has come back since has been made right, and keeps its item.
                    var heads = await items.Reader(served).ReadHeadsAsync(some, cancellation);
                    var emptied = heads.Where(stored =>
                        stored.Head.NewestTime is null || served.Fingerprint != view.Fingerprint
                    );
                    await items.Writer(served).DeleteAsync(emptied.Select(stored => stored.Key), cancellation);
                }
            }
        }
    }

    private static async Task<HashSet<string>> ErasedAmongAsync(
        SourceHistory history,
        ViewDefinition view,
        List<FileRows> rows,
        ErasedKeys keys,
        CancellationToken cancellation
    )
    {
        var erased = new HashSet<string>();
        foreach (var file in rows)
        {
            try
            {
                var found = await new TouchedKeys(history, view).FindAsync([file], 0, 1, cancellation);
                erased.UnionWith(found.Where(key => keys.WhenErased(view.Entity.Name, key) is not null));
            }
            catch (FileNotFoundException)
            {
                // An earlier attempt got as far as the files, so it had deleted the items.
            }
        }
        return erased;
    }

    private async Task DeleteOldFilesAsync(Job job, OfflineTable table, CancellationToken cancellation)
    {
        // In this order: a listed file's job is either still open, or has ended. Later jobs have read no erased row.
        var files = await stores.Offline.ListAsync(table.Folder, cancellation).ToListAsync(cancellation);
        var open = (await ledger.ListOpenAsync(cancellation))
            .Where(other => other.Id != job.Id)
            .Select(other => other.Id)
            .ToList();
        var latest = await table.Log.LatestAsync(cancellation);
        var used = latest.AllFiles.SelectMany(file => new[] { file.Path, file.Index }).ToHashSet();
        var old = files
            .Select(file => file.Path[table.Folder.Length..])
            .Where(path => !path.StartsWith('_') && !used.Contains(path))
            .Where(path => !open.Exists(id => IsStagedBy(id, path)));
        await Pipelines.ForEachAsync(
            old,
            path => stores.Offline.DeleteAsync(table.Folder + path, cancellation),
            cancellation
        );

        static bool IsStagedBy(string jobId, string path) => path.StartsWith($"{jobId}-", StringComparison.Ordinal);
    }

    private async Task EraseDeadLettersAsync(ErasedKeys keys, CancellationToken cancellation)
    {
        var letters = new DeadLetters(stores.Work);
        await foreach (var page in letters.ReadAsync(letters.ListAsync(cancellation), cancellation))
        {
            List<DeadLetter> kept = [.. page.Letters.Where(letter => !keys.Covers(letter))];
            if (kept.Count < page.Letters.Count)
                await letters.PutAsync(page with { Letters = kept }, cancellation);
        }
    }
}
