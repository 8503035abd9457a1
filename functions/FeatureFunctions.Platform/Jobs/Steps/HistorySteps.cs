using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

internal sealed record HistoryCommit(PlanReference Plan, IReadOnlyList<Rewritten> Rewritten);

/// <summary>
/// The steps that take a job's upload and the source's inbox into history, in one commit. The job holds the source's
/// lock. Each step can run again, and returns null when the job has ended.
/// </summary>
internal sealed class HistorySteps(
    Stores stores,
    IRegistry registry,
    OfflineTables tables,
    JobSteps steps,
    ViewSteps views,
    TimeProvider clock
)
{
    public async Task<PlanReference?> PlanAsync(StagedJob staged, CancellationToken cancellation)
    {
        var job = await steps.ReportAsync(staged.JobId, "merging", 0.55, null, cancellation);
        if (job.HasEnded)
            return null;
        // Were the later version's job to commit first, this one would withdraw its rows.
        if (
            staged.Upload is not null
            && await stores.Uploads.FindAsync(job.Path!, cancellation) is { } blob
            && blob.ETag != job.ETag
        )
        {
            await steps.EndAsync(job.Id, JobStatus.Superseded, null, cancellation);
            return null;
        }

        var applied = (await registry.LatestAsync(cancellation)).Required();
        var history = tables.History(applied.Project.Source(job.Subject));
        var before = await history.Table.Log.LatestAsync(cancellation);
        var inbox = await InboxDrain.StageAsync(
            stores.Work,
            history,
            before.NoteAs<HistoryNote>(),
            job.Id,
            cancellation
        );
        List<DataFile> arrived = [.. staged.Upload?.Files ?? [], .. inbox.Files];
        var merge = await new MergePlanner(history, before.Files, arrived).PlanAsync(
            staged.Upload?.Origin,
            cancellation
        );
        var plan = new Plan(applied.Revision, job.Subject, before.Version, arrived, inbox, merge);
        return await stores.Work.SavePlanAsync(job.Id, plan, merge.Rewrites.Count, cancellation);
    }

    public async Task<Rewritten?> RewriteAsync(Piece piece, CancellationToken cancellation) =>
        await LoadAsync(piece.Plan, cancellation) is var (plan, history, before)
            ? await HistoryRewrite.RunAsync(
                history,
                piece.Plan.JobId,
                HistoryRewrite.Fields(history, before),
                plan.Merge.Rewrites[piece.Index],
                cancellation
            )
            : null;

    /// <summary>Commits, and plans the views' work.</summary>
    public async Task<PlanReference?> CommitAsync(HistoryCommit commit, CancellationToken cancellation)
    {
        if (await LoadAsync(commit.Plan, cancellation) is not var (plan, history, before))
            return null;
        var (jobId, merge, last) = (commit.Plan.JobId, plan.Merge, before.NoteAs<HistoryNote>());
        var after = before;
        if (plan.Arrived.Count + merge.Emptied.Count + merge.Rewrites.Count > 0 || plan.Inbox.HasNew)
        {
            var note = new HistoryNote(
                jobId,
                Math.Max(clock.Now(), (last?.Stamp ?? 0) + 1),
                [
                    .. plan.Arrived,
                    .. merge.Emptied,
                    .. commit.Rewritten.Select(result => result.Gone).OfType<DataFile>(),
                ],
                plan.Inbox.Batches,
                plan.Inbox.Batches.Select(Inbox.StampOf).Append(last?.StreamedThrough ?? 0).Max()
            );
            var change = new DeltaChange(
                commit.Plan.Path,
                HistoryRewrite.Fields(history, before),
                EventColumns.Time,
                [.. merge.Added, .. commit.Rewritten.Select(result => result.Kept)],
                [
                    .. merge.Emptied,
                    .. merge
                        .Rewrites.SelectMany(inputs => inputs)
                        .Where(input => !input.IsNew)
                        .Select(input => input.File),
                ],
                StoredJson.ToNode(note)
            );
            after = await history.Table.Log.TryCommitAsync(before, change, clock.GetUtcNow(), cancellation)
                ?? throw new RefusedException(
                    $"Something other than this job wrote to {history.Table.Folder} meanwhile, so nothing was stored. "
                        + $"Run it again."
                );
        }

        var job = await steps.ReportAsync(
            jobId,
            "computing",
            0.7,
            entry =>
                entry with
                {
                    Repeats = merge.Repeats,
                    Withdrawn = merge.Withdrawn,
                    Streamed = plan.Inbox.Files.Sum(file => file.Rows),
                    HistoryVersion = after.Version < 0 ? null : after.Version,
                },
            cancellation
        );
        return await views.PlanAsync(job, plan.Revision, after, cancellation);
    }

    private async Task<(Plan Plan, SourceHistory History, DeltaSnapshot Before)?> LoadAsync(
        PlanReference reference,
        CancellationToken cancellation
    )
    {
        if (await stores.Work.LoadPlanAsync<Plan>(reference, cancellation) is not { } plan)
            return null;
        var history = tables.History(
            (await registry.GetAsync(plan.Revision, cancellation)).Project.Source(plan.Source)
        );
        return (plan, history, await history.Table.Log.AtAsync(plan.Version, cancellation));
    }

    private sealed record Plan(
        int Revision,
        string Source,
        long Version,
        IReadOnlyList<DataFile> Arrived,
        DrainedInbox Inbox,
        MergePlan Merge
    );
}
