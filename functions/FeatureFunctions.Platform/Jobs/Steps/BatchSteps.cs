using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Some uploads of a batch as history files that no commit names yet. Small ones share their files.</summary>
internal sealed record StagedShare(IReadOnlyList<ReadUpload> Uploads, IReadOnlyList<DataFile> Files);

/// <summary>
/// The steps that read a batch's uploads. They change no table, and an upload that is bad fails alone.
/// </summary>
internal sealed class BatchSteps(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    JobSteps steps,
    BlobStagingFactory stagings
)
{
    /// <summary>Takes the source's waiting uploads, and deals all of the batch's into shares.</summary>
    public async Task<PlanReference> GatherAsync(Job batch, CancellationToken cancellation)
    {
        await steps.ReportAsync(batch.Id, "reading", 0, null, cancellation);
        if (batch.Path is null)
            await ledger.UpdateOpenAsync(
                job => job.Subject == batch.Subject && job.IsWaitingUpload(),
                job => job with { Batch = batch.Id },
                cancellation
            );

        var uploads = (await ledger.ListOpenAsync(cancellation)).Where(job => job.Batch == batch.Id);
        var plan = new Plan(batch.Subject, [.. Shares(uploads.OrderBy(job => job.Path, StringComparer.Ordinal))]);
        return await stores.Work.SavePlanAsync(batch.Id, plan, plan.Shares.Count, cancellation);
    }

    /// <summary>Reads one share, and returns where its <see cref="StagedShare"/> is.</summary>
    public async Task<PlanReference?> StageAsync(Piece piece, CancellationToken cancellation)
    {
        if (await stores.Work.LoadPlanAsync<Plan>(piece.Plan, cancellation) is not { } plan)
            return null;
        var batchId = piece.Plan.JobId;
        var project = await registry.ProjectAsync(cancellation);
        var history = tables.History(project.Source(plan.Source));
        var staging = await stagings.OpenAsync(project, history, cancellation);

        var uploads = new List<ReadUpload>();
        var ownFiles = new List<DataFile>();
        var sharedFiles = await history.WriteAllAsync(BlobStaging.NewFolder(batchId), HeldAsync(), cancellation);
        await steps.ReportAsync(batchId, "reading", 0.5 * (piece.Index + 1) / plan.Shares.Count, null, cancellation);
        return await stores.Work.SavePlanAsync(
            batchId,
            new StagedShare(uploads, [.. ownFiles, .. sharedFiles]),
            0,
            cancellation
        );

        Task<StagedBlob?> ReadAsync(Job upload) =>
            steps.RunAsync(upload.Id, () => staging.StageAsync(upload, cancellation), cancellation, nameof(StageAsync));

        async IAsyncEnumerable<Batch> HeldAsync()
        {
            var read = plan.Shares[piece.Index].SelectAhead(Pipelines.Width, ReadAsync, cancellation);
            await foreach (var blob in read.OfType<StagedBlob>())
            {
                uploads.Add(blob.Upload);
                ownFiles.AddRange(blob.Files);
                foreach (var events in blob.Held)
                    yield return events;
            }
        }
    }

    private IEnumerable<List<Job>> Shares(IEnumerable<Job> uploads)
    {
        var share = new List<Job>();
        long bytes = 0;
        foreach (var job in uploads)
        {
            share.Add(job);
            bytes += job.Bytes ?? 0;
            if (bytes < tables.Sizing.ShareBytes && share.Count < tables.Sizing.ShareUploads)
                continue;
            yield return share;
            share = [];
            bytes = 0;
        }
        if (share.Count > 0)
            yield return share;
    }

    private sealed record Plan(string Source, IReadOnlyList<IReadOnlyList<Job>> Shares);
}
