using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>Deletes what jobs and writers leave behind them.</summary>
internal sealed class Leftovers(Stores stores, IJobLedger ledger, ReceiptLog receiptLog, TimeProvider clock)
{
    /// <summary>A job that succeeds deletes its own plans.</summary>
    public async Task DeletePlansAsync(DateTimeOffset endedBy, CancellationToken cancellation)
    {
        foreach (var id in await JobsInAsync(StoredPlans.Root, cancellation))
        {
            var job = await ledger.FindAsync(id, cancellation);
            var ended = job is null ? await FirstMissedAsync(id, cancellation) : job.Finished;
            if (ended <= endedBy)
                await stores.Work.DeleteAllAsync(StoredPlans.Folder(id), cancellation);
        }
    }

    public async Task TrimLedgerAsync(DateTimeOffset endedBy, CancellationToken cancellation)
    {
        // Rows that were set aside are the user's, and are reached through their job.
        var withRejected = await JobsInAsync(RejectedRows.Root, cancellation);
        var receipts = await receiptLog.ReadAsync(cancellation);
        await ledger.TrimAsync(
            endedBy,
            async job => withRejected.Contains(job.Id) || await GuardsBlobAsync(job),
            cancellation
        );

        // Until a receipt says how the job ended, only its entry keeps the sweep from taking the blob in again.
        async Task<bool> GuardsBlobAsync(Job job)
        {
            if (job.Kind is not (JobKind.Upload or JobKind.TrainingSet))
                return false;
            if (receipts.TryGetValue((job.Kind, job.Path!), out var receipt))
                return receipt.JobId == job.Id && receipt.Outcome is null;
            var container = job.Kind == JobKind.Upload ? stores.Uploads : stores.Requests;
            return await container.FindAsync(job.Path!, cancellation) is not null;
        }
    }

    /// <summary>
    /// A writer deletes the blob of a write that was refused, and the one that it replaced, unless it dies first. No
    /// later write names either, so one that its item does not name can go.
    /// </summary>
    public async Task DeleteItemBlobsAsync(DateTimeOffset writtenBy, CancellationToken cancellation)
    {
        var old = stores
            .Work.ListAsync(ItemBlob.Folder, cancellation)
            .Where(file => ItemBlob.WrittenAt(file.Path) <= Micros.From(writtenBy));
        await foreach (var file in old)
        {
            if (await stores.Work.ReadAsync(file.Path, cancellation) is not { } blob)
                continue;
            await stores.OnlineWork.WaitForTurnAsync(cancellation);
            var item = await stores.OnlineWork.ReadAsync(ItemBlob.Read(blob.Span).Owner, cancellation);
            if (!ItemCodec.BlobsOf(item?.Content ?? []).Contains(file.Path))
                await stores.Work.DeleteAsync(file.Path, cancellation);
        }
    }

    // A job that the ledger lacks may be lost, or about to be claimed. Only time tells which.
    private async Task<DateTimeOffset> FirstMissedAsync(string jobId, CancellationToken cancellation)
    {
        var path = $"{StoredPlans.Folder(jobId)}missed.json";
        if (await stores.Work.ReadJsonAsync<Missed>(path, cancellation) is { } earlier)
            return earlier.At;
        var missed = new Missed(clock.GetUtcNow());
        await stores.Work.WriteJsonAsync(path, missed, cancellation);
        return missed.At;
    }

    private async Task<HashSet<string>> JobsInAsync(string root, CancellationToken cancellation) =>
        await stores
            .Work.ListAsync(root, cancellation)
            .Select(file => file.Path[root.Length..].Split('/')[0])
            .ToHashSetAsync(cancellationToken: cancellation);

    private sealed record Missed(DateTimeOffset At);
}
