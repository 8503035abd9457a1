using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>
/// Deletes what an earlier revision stored for one source and the definitions no longer have. Users' uploads stay.
/// </summary>
internal sealed class PurgeStep(
    Stores stores,
    IRegistry registry,
    OfflineTables tables,
    JobSteps steps,
    OnlineItems items,
    ViewReadiness readiness
)
{
    public async Task<Job?> RunAsync(string jobId, CancellationToken cancellation)
    {
        // The job goes by its source's name, so each step says what it deletes.
        var job = await steps.ReportAsync(jobId, "deleting the data of old views", 0.1, null, cancellation);
        if (job.HasEnded)
            return job;
        var before = (await registry.GetAsync(job.Revision!.Value, cancellation)).Project;
        var now = await registry.ProjectAsync(cancellation);
        var source = before.Source(job.Subject);
        foreach (var view in before.ViewsOf(source))
        {
            var successor = now.Views.FirstOrDefault(other => other.Id == view.Id);
            var isServed = successor is { Online: true };
            // The items of an earlier definition answer until those of the new one are filled.
            var isSucceeded =
                isServed
                && successor!.Fingerprint != view.Fingerprint
                && await readiness.IsMarkedAsync(successor, cancellation);
            if (view.Online && (!isServed || isSucceeded))
                await DeleteItemsAsync(view, cancellation);
            if (!isServed)
                await stores.Work.DeleteAllAsync(new ItemAddresses(view).BlobFolder, cancellation);
            if (successor is null)
                await stores.Offline.DeleteAllAsync(tables.Features(view).Folder, cancellation);
        }
        if (now.Sources.All(other => other.Name != source.Name))
        {
            await steps.ReportAsync(jobId, "deleting the removed source's history", 0.8, null, cancellation);
            await stores.Work.DeleteAllAsync(new Inbox(stores.Work, source).Folder, cancellation);
            await stores.Offline.DeleteAllAsync(tables.History(source).Table.Folder, cancellation);
        }
        return await steps.EndAsync(jobId, JobStatus.Succeeded, null, cancellation);
    }

    // The online store cannot be listed, so its keys come from history and from the inbox.
    private async Task DeleteItemsAsync(ViewDefinition view, CancellationToken cancellation)
    {
        await readiness.UnmarkAsync(view, cancellation);
        var history = tables.History(view.Source);
        var events = await history.Table.Log.LatestAsync(cancellation);
        var folder = $"purge-{Guid.NewGuid():N}";
        var streamed = await InboxDrain.StageAsync(stores.Work, history, null, folder, cancellation);
        List<FileRows> rows = [.. events.AllFiles.Concat(streamed.Files).Select(file => new FileRows(file))];
        var shards = (int)(rows.Sum(some => some.Count()) / tables.Sizing.IdsAtOnce) + 1;
        for (var shard = 0; shard < shards; shard++)
        {
            var keys = await new TouchedKeys(history, view).FindAsync(rows, shard, shards, cancellation);
            await items.Writer(view).DeleteAsync(keys, cancellation);
        }
        await history.Table.DiscardAsync(folder, cancellation);
    }
}
