using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

internal sealed record HistoryCommit(PlanReference Plan, IReadOnlyList<Rewritten> Rewritten);

/// <summary>
/// The steps that take a job's upload or withdrawal, and the source's inbox, into history in one commit. The job holds
/// the source's lock. Each step can run again, and returns null when the job has ended.
/// </summary>
internal sealed class HistorySteps(
    Stores stores,
    IRegistry registry,
    OfflineTables tables,
    IJobLedger ledger,
    JobSteps steps,
    JobInputs inputs,
    ViewSteps views,
    ViewReadiness readiness,
    ErasureLog erasures,
    TimeProvider clock
)
{
    public async Task<PlanReference?> PlanAsync(StagedJob staged, CancellationToken cancellation)
    {
        var job = await steps.ReportAsync(staged.JobId, "merging", 0.55, null, cancellation);
        if (job.HasEnded)
            return null;
        var applied = (await registry.LatestAsync(cancellation)).Required();
        var history = tables.History(applied.Project.Source(job.Subject));

        var before = await history.Table.Log.LatestAsync(cancellation);
        if (await inputs.OfAsync(job, staged, history, before, cancellation) is not { } input)
            return null;

        var inbox = await InboxDrain.StageAsync(
            stores.Work,
            history,
            before.NoteAs<HistoryNote>(),
            job.Id,
            cancellation
        );
        var isResumed = await steps.HasCommittedAsync(job, cancellation);
        var planner = new MergePlanner(history, before)
        {
            Uploaded = input.Uploaded,
            Streamed = inbox.Files,
            Withdrawal = input.Withdrawal,
            ChoosesAgain = job.Kind == JobKind.Rebuild,
            Erasing =
                job.Kind == JobKind.Erase && !isResumed
                    ? new(applied.Project, history, await erasures.LatestAsync(cancellation))
                    : null,
        };
        var merge = await planner.PlanAsync(cancellation);

        if (job.Kind == JobKind.Withdraw && merge.Counts.Values.All(counts => counts.Withdrawn == 0) && !isResumed)
            await RequireUploadAsync(job, before, cancellation);

        // The merge has the files and the withdrawal, so they are not stored twice.
        var rest = input with { Uploaded = null, Withdrawal = null };
        var plan = new Plan(applied.Revision, job.Subject, before.Version, inbox, merge, rest, isResumed);
        return await stores.Work.SavePlanAsync(job.Id, plan, merge.Rewrites.Count, cancellation);
    }

    public async Task<Rewritten?> RewriteAsync(Piece piece, CancellationToken cancellation) =>
        await LoadAsync(piece.Plan, cancellation) is var (plan, _, history, before)
            ? await HistoryRewrite.RunAsync(history, before, plan.Merge, piece.Index, piece.Plan.JobId, cancellation)
            : null;

    /// <summary>Commits, and plans the views' work.</summary>
    public async Task<PlanReference?> CommitAsync(HistoryCommit commit, CancellationToken cancellation)
    {
        if (await LoadAsync(commit.Plan, cancellation) is not var (plan, project, history, before))
            return null;
        var changes =
            plan.Merge.Added.Count + plan.Merge.Rewrites.Count > 0
            || plan.Inbox.HasNew
            || history.IsOutdated(before)
            || (plan.Merge.Erased is not null && before.Version >= 0);
        var version = before.Version + (changes ? 1 : 0);
        var job = await steps.ReportAsync(
            commit.Plan.JobId,
            "computing",
            0.7,
            entry => Counted(entry, plan, version),
            cancellation
        );
        if (job.HasEnded)
            return null;

        if (job.Kind == JobKind.Batch && !plan.IsResumed)
            await CountUploadsAsync(job, plan, cancellation);

        // A source that has only been streamed is whole online, and must go on answering once it has a history.
        if (before.Version < 0 && plan.Inbox.HasNew)
            await Task.WhenAll(
                project
                    .ViewsOf(history.Source)
                    .Where(view => view.Online)
                    .Select(view => readiness.MarkAsync(view, cancellation))
            );

        var origin = (commit.Plan.Path, job.Id, plan.Inbox.Batches);
        var after = changes
            ? await history.CommitAsync(before, plan.Merge, commit.Rewritten, origin, clock.GetUtcNow(), cancellation)
            : before;
        // It stops the earlier uploads that are still on their way. A folder's own parts have its very arrival.
        if (plan.Merge.Withdrawal is { Path: { } path, At: var at })
            await new UploadRecords(history).NoteWithdrawalAsync(
                path,
                job.Kind == JobKind.Batch ? at - 1 : at,
                cancellation
            );
        return await views.PlanAsync(job, plan.Revision, after, cancellation);
    }

    // A batch's own entry counts only what is none of its uploads' doing.
    private static Job Counted(Job job, Plan plan, long version)
    {
        if (plan.IsResumed)
            return job;

        var counts = plan.Counts();
        if (job.Kind == JobKind.Batch)
        {
            foreach (var upload in plan.Input.Uploads)
                counts.Remove(upload.Origin);
        }
        return WithCounts(job, MergeCounts.Sum(counts.Values)) with
        {
            Streamed = plan.Inbox.Files.Sum(file => file.Rows),
            HistoryVersion = version < 0 ? null : version,
            Notice = plan.Input.Notice,
            Erased = plan.Merge.Erased ?? job.Erased,
        };
    }

    private static Job WithCounts(Job job, MergeCounts counts) =>
        job with
        {
            Repeats = counts.Repeats,
            Replaced = counts.Replaced,
            Withdrawn = counts.Withdrawn,
            Restored = counts.Restored,
        };

    // Before the commit, so that a batch which starts again after it has only to end them.
    private Task<IReadOnlyList<Job>> CountUploadsAsync(Job batch, Plan plan, CancellationToken cancellation)
    {
        var uploads = plan.Input.Uploads.ToDictionary(upload => upload.JobId);
        var counts = plan.Counts();
        return ledger.UpdateOpenAsync(
            job => uploads.ContainsKey(job.Id),
            job => UploadCounted(job, uploads[job.Id]),
            cancellation
        );

        Job UploadCounted(Job job, ReadUpload upload) =>
            WithCounts(upload.Counted(job), counts.GetValueOrDefault(upload.Origin)) with
            {
                Status = JobStatus.Running,
                Step = batch.Step,
                Progress = batch.Progress,
                HistoryVersion = batch.HistoryVersion,
                Notice = batch.Notice,
            };
    }

    /// <summary>
    /// A path that supplies nothing is a mistake, unless a blob there shows that it once did or soon would.
    /// </summary>
    private async Task RequireUploadAsync(Job job, DeltaSnapshot history, CancellationToken cancellation)
    {
        if (
            await stores.Uploads.FindAsync(job.Path!, cancellation) is not null
            || await stores.Uploads.ListAsync(job.Path + "/", cancellation).AnyAsync(cancellation)
        )
            return;
        var folder = $"{SourceHistory.UploadOrigin}{job.Subject}/";
        var supplying = history
            .AllFiles.SelectMany(file => file.Uploads)
            .Distinct()
            .Select(origin => origin[folder.Length..]);
        var unknown = Spelling.Unknown("upload", job.Path![(job.Subject.Length + 1)..], supplying);
        throw new NotFoundException($"Nothing was withdrawn from uploads/{job.Path}. {unknown}");
    }

    private async Task<(Plan Plan, Project Project, SourceHistory History, DeltaSnapshot Before)?> LoadAsync(
        PlanReference reference,
        CancellationToken cancellation
    )
    {
        if (await stores.Work.LoadPlanAsync<Plan>(reference, cancellation) is not { } plan)
            return null;
        var project = (await registry.GetAsync(plan.Revision, cancellation)).Project;
        var history = tables.History(project.Source(plan.Source));
        return (plan, project, history, await history.Table.Log.AtAsync(plan.Version, cancellation));
    }

    /// <param name="IsResumed">The job has started again after its commit, and keeps that commit's counts.</param>
    private sealed record Plan(
        int Revision,
        string Source,
        long Version,
        DrainedInbox Inbox,
        MergePlan Merge,
        JobInput Input,
        bool IsResumed
    )
    {
        /// <summary>By origin. An upload that was withdrawn before its turn counts its own rows as withdrawn.</summary>
        public Dictionary<string, MergeCounts> Counts()
        {
            var counts = Merge.Counts.ToDictionary();
            foreach (var upload in Input.Uploads.IntersectBy(Input.Dropped, upload => upload.Origin))
                counts.Count(upload.Origin, new(Withdrawn: upload.Accepted));
            return counts;
        }
    }
}
