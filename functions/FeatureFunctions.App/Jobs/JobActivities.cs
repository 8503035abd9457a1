using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

internal sealed record GivenUp(string JobId, string Step);

/// <summary>The steps of <see cref="SourceJob"/>, as activities.</summary>
internal sealed class JobActivities(
    JobSteps steps,
    UploadStep upload,
    UploadPieces pieces,
    BatchSteps batches,
    HistorySteps history,
    ViewSteps views,
    PurgeStep purge,
    TrainingSetStep trainingSet,
    TrainingSetPieces setPieces,
    JobClaims claims,
    IJobLedger ledger,
    UploadQueue queue
)
{
    public const string GiveUp = "GiveUpJob";
    public const string StartWaiting = "StartWaitingUploads";

    [Function(SourceJob.Stage)]
    public Task<StagedJob?> StageAsync([ActivityTrigger] string jobId, CancellationToken cancellation) =>
        steps.RunAsync(jobId, () => upload.RunAsync(jobId, cancellation), cancellation);

    [Function(SourceJob.StageShare)]
    public Task<PlanReference?> StageShareAsync([ActivityTrigger] Piece piece, CancellationToken cancellation) =>
        steps.RunAsync(piece.Plan.JobId, () => batches.StageAsync(piece, cancellation), cancellation);

    [Function(SourceJob.StagePiece)]
    public Task<PlanReference?> StagePieceAsync([ActivityTrigger] Piece piece, CancellationToken cancellation) =>
        steps.RunAsync(piece.Plan.JobId, () => pieces.StageAsync(piece, cancellation), cancellation);

    [Function(SourceJob.JoinPieces)]
    public Task<StagedJob?> JoinPiecesAsync([ActivityTrigger] PieceResults read, CancellationToken cancellation) =>
        steps.RunAsync(read.Job.JobId, () => upload.JoinAsync(read, cancellation), cancellation);

    [Function(SourceJob.PlanMerge)]
    public Task<PlanReference?> PlanMergeAsync([ActivityTrigger] StagedJob staged, CancellationToken cancellation) =>
        steps.RunAsync(staged.JobId, () => history.PlanAsync(staged, cancellation), cancellation);

    [Function(SourceJob.Rewrite)]
    public Task<Rewritten?> RewriteAsync([ActivityTrigger] Piece piece, CancellationToken cancellation) =>
        steps.RunAsync(piece.Plan.JobId, () => history.RewriteAsync(piece, cancellation), cancellation);

    [Function(SourceJob.CommitHistory)]
    public Task<PlanReference?> CommitHistoryAsync(
        [ActivityTrigger] HistoryCommit commit,
        CancellationToken cancellation
    ) => steps.RunAsync(commit.Plan.JobId, () => history.CommitAsync(commit, cancellation), cancellation);

    [Function(SourceJob.ComputeView)]
    public Task<ViewResult?> ComputeViewAsync([ActivityTrigger] Piece piece, CancellationToken cancellation) =>
        steps.RunAsync(piece.Plan.JobId, () => views.ComputeAsync(piece, cancellation), cancellation);

    [Function(SourceJob.Finish)]
    public async Task<Job?> FinishAsync(
        [ActivityTrigger] ViewCommit commit,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var job = await steps.RunAsync(commit.Plan.JobId, () => views.FinishAsync(commit, cancellation), cancellation);
        if (job is not null && commit.Results.Any(result => result.NeedsHistory))
        {
            var materialization = await claims.ForSourceAsync(JobKind.Materialize, job.Subject, cancellation);
            await client.StartAsync(materialization, cancellation);
        }
        return job;
    }

    [Function(SourceJob.Purge)]
    public Task<Job?> PurgeAsync([ActivityTrigger] string jobId, CancellationToken cancellation) =>
        steps.RunAsync(jobId, () => purge.RunAsync(jobId, cancellation), cancellation);

    [Function(SourceJob.MakeTrainingSet)]
    public Task<Job?> MakeTrainingSetAsync([ActivityTrigger] string jobId, CancellationToken cancellation) =>
        steps.RunAsync(jobId, () => trainingSet.RunAsync(jobId, null, cancellation), cancellation);

    [Function(SourceJob.MakeSetPiece)]
    public Task<PlanReference?> MakeSetPieceAsync([ActivityTrigger] Piece piece, CancellationToken cancellation) =>
        steps.RunAsync(piece.Plan.JobId, () => setPieces.MakeAsync(piece, cancellation), cancellation);

    [Function(SourceJob.JoinSetPieces)]
    public Task<Job?> JoinSetPiecesAsync([ActivityTrigger] PieceResults made, CancellationToken cancellation) =>
        steps.RunAsync(made.Job.JobId, () => trainingSet.RunAsync(made.Job.JobId, made, cancellation), cancellation);

    [Function(StartWaiting)]
    public async Task StartWaitingAsync(
        [ActivityTrigger] string jobId,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        if (
            await ledger.FindAsync(jobId, cancellation) is { } job
            && await queue.NextAsync(job.Subject, cancellation) is { } next
        )
            await client.StartAsync(next, cancellation);
    }

    [Function(GiveUp)]
    public Task GiveUpAsync([ActivityTrigger] GivenUp job, CancellationToken cancellation) =>
        steps.FailAsync(
            job.JobId,
            $"A store kept failing at the step {job.Step}; the app's log has the cause. No table is left half written. "
                + "Run the command or upload the file again.",
            cancellation
        );
}
