using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>A job that is ready for its turn at the source's history.</summary>
internal sealed record StagedJob(string JobId, JobKind Kind, string Source, StagedUpload? Upload)
{
    /// <summary>For a batch: its uploads, in shares that must be read before that turn.</summary>
    public PlanReference? Unread { get; init; }

    /// <summary>For a large upload or file of instances: its pieces, which are still to be read.</summary>
    public PlanReference? Pieces { get; init; }

    /// <summary>For a batch: each share's <see cref="StagedShare"/>.</summary>
    public IReadOnlyList<PlanReference> Shares { get; init; } = [];
}

/// <summary>
/// A job's first step: read its upload, if it has one. It changes no table, so any number can run at once.
/// </summary>
internal sealed class UploadStep(
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    JobSteps steps,
    BlobStagingFactory stagings,
    BatchSteps batches,
    UploadPieces pieces,
    TrainingSetPieces setPieces,
    ErasureSteps erasure
)
{
    /// <summary>Null when the job has ended, or when a batch does its work.</summary>
    public async Task<StagedJob?> RunAsync(string jobId, CancellationToken cancellation)
    {
        if (await ledger.FindAsync(jobId, cancellation) is not { HasEnded: false } job)
            return null;

        // A job that starts again after its commit has only its views left to do.
        var staged = new StagedJob(jobId, job.Kind, job.Subject, null);
        if (job.Kind == JobKind.Erase)
            return await erasure.IsTurnAsync(job, cancellation) ? staged : null;
        if (job.Kind == JobKind.TrainingSet)
            return staged with { Pieces = await setPieces.CutAsync(job, cancellation) };
        if (job.Kind is not (JobKind.Upload or JobKind.Batch) || await steps.HasCommittedAsync(job, cancellation))
            return staged;
        if (job.Kind == JobKind.Batch)
            return staged with { Unread = await batches.GatherAsync(job, cancellation) };

        job = await ledger.UpdateAsync(jobId, Begun, cancellation);
        if (job.HasEnded || job.Batch is not null)
            return null;

        var project = await registry.ProjectAsync(cancellation);
        if (job.Subject.Length == 0)
            throw new UserErrorException(
                $"uploads/{job.Path} is in no source's folder. Put it under uploads/<source>/."
            );

        var history = tables.History(project.Source(job.Subject));
        if (await pieces.CutAsync(job, history, cancellation) is { } plan)
            return staged with { Pieces = plan };
        return await StageAsync(job, project, null, cancellation);
    }

    /// <summary>Takes the place of <see cref="RunAsync"/>'s result, once the upload's pieces have been read.</summary>
    public async Task<StagedJob?> JoinAsync(PieceResults read, CancellationToken cancellation) =>
        await ledger.FindAsync(read.Job.JobId, cancellation) is { HasEnded: false } job
            ? await StageAsync(job, await registry.ProjectAsync(cancellation), read, cancellation)
            : null;

    private async Task<StagedJob?> StageAsync(
        Job job,
        Project project,
        PieceResults? read,
        CancellationToken cancellation
    )
    {
        var history = tables.History(project.Source(job.Subject));
        var joined = read is null ? null : await pieces.JoinAsync(job, history, read, cancellation);
        var whole = await stagings.OpenAsync(project, history, cancellation);
        if ((joined ?? await whole.StageAsync(job, cancellation)) is not var (upload, files, _))
            return null;

        await steps.ReportAsync(job.Id, "waiting", 0.5, upload.Counted, cancellation);
        return new(job.Id, job.Kind, job.Subject, new(upload.Origin, files, upload.Arrival));
    }

    // Once it is running, no batch takes it.
    private static Job Begun(Job job) =>
        job.Batch is null ? job with { Status = JobStatus.Running, Step = "reading" } : job;
}
