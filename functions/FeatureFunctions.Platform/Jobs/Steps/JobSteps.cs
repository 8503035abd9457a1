using System.Runtime.CompilerServices;
using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What every step of every job shares: how it reports, and how it fails.</summary>
internal sealed partial class JobSteps(
    IJobLedger ledger,
    OfflineTables tables,
    TimeProvider clock,
    ILogger<JobSteps> logger
)
{
    /// <summary>
    /// Runs a step. A storage fault is thrown on, for the orchestration to retry. Any other fault would only happen
    /// again, so it ends the job, and the result is null.
    /// </summary>
    public async Task<T?> RunAsync<T>(
        string jobId,
        Func<Task<T?>> step,
        CancellationToken cancellation,
        [CallerMemberName] string caller = ""
    )
        where T : class
    {
        try
        {
            return await FeatureTraces.InJobStepAsync(jobId, caller, step);
        }
        catch (Exception fault) when (!StorageFault.MayPass(fault))
        {
            if (fault is not UserErrorException)
                LogUnexpected(jobId, fault);
            await FailAsync(
                jobId,
                CauseOf(fault, $"at the step {caller.Replace("Async", "", StringComparison.Ordinal)}"),
                cancellation
            );
            return null;
        }
    }

    public Task<Job> ReportAsync(
        string jobId,
        string step,
        double progress,
        Func<Job, Job>? also,
        CancellationToken cancellation
    ) =>
        ledger.UpdateAsync(
            jobId,
            job =>
            {
                var changed = also?.Invoke(job) ?? job;
                return changed with
                {
                    Status = JobStatus.Running,
                    Step = step,
                    Progress = Math.Max(changed.Progress, progress),
                };
            },
            cancellation
        );

    public async Task<Job> EndAsync(
        string jobId,
        JobStatus status,
        Func<Job, Job>? also,
        CancellationToken cancellation
    )
    {
        // A batch ends after its uploads, so whatever starts it again finds those that are left.
        if (await ledger.FindAsync(jobId, cancellation) is { Kind: JobKind.Batch, HasEnded: false } batch)
            await EndUploadsAsync(Ended(batch, status, also), cancellation);

        // The ledger does not offer a job that has ended for a change, so a step that runs again counts nothing.
        var wasOpen = false;
        var ended = await ledger.UpdateAsync(
            jobId,
            job =>
            {
                wasOpen = true;
                return Ended(job, status, also);
            },
            cancellation
        );
        if (wasOpen)
            Measure(ended);
        return ended;
    }

    /// <summary>Ends a job whose blob was written again, or deleted, while it was being read.</summary>
    public Task<Job> EndOvertakenAsync(
        Job job,
        string container,
        RequestFailedException failure,
        CancellationToken cancellation
    ) =>
        failure.Status == 404
            ? throw new UserErrorException($"{container}/{job.Path} was deleted before it could be read.")
            : EndAsync(job.Id, JobStatus.Superseded, null, cancellation);

    /// <summary>
    /// Ends a job that cannot go on. One whose rows are in history is not failed, since that would be untrue.
    /// </summary>
    public async Task FailAsync(string jobId, string cause, CancellationToken cancellation)
    {
        var job = await ledger.RequiredAsync(jobId, cancellation);
        var hasCommitted = await HasCommittedAsync(job, cancellation);
        var hasChanged = job.Kind == JobKind.Batch || job.Accepted + job.Streamed + job.Withdrawn > 0;
        // An erasure that stopped short has left copies behind.
        if (hasCommitted && hasChanged && job.Kind != JobKind.Erase)
        {
            var warning =
                $"The change is stored in history, but not every view shows it yet. A later job carries on. {cause}";
            await EndAsync(jobId, JobStatus.Succeeded, entry => entry with { Warning = warning }, cancellation);
        }
        else
        {
            var error =
                job.Path is { } path && !cause.Contains(path, StringComparison.Ordinal) ? $"{path}: {cause}" : cause;
            await EndAsync(
                jobId,
                JobStatus.Failed,
                entry => (hasCommitted ? entry : Uncommitted(entry)) with { Error = error },
                cancellation
            );
        }
        LogFailed(jobId);
    }

    /// <summary>A job enters the version that it means to make before it commits, so the log can always tell.</summary>
    public async Task<bool> HasCommittedAsync(Job job, CancellationToken cancellation) =>
        job.HistoryVersion is { } version
        && (await tables.HistoryTable(job.Subject).Log.CommitAtAsync(version, cancellation))?.NoteAs<HistoryNote>()?.Job
            == job.Id;

    /// <summary>What to tell a user of a fault that trying again cannot mend.</summary>
    public static string CauseOf(Exception fault, string place) =>
        fault is UserErrorException or InvalidDataException or FileNotFoundException
            ? fault.Message
            : $"An unexpected {fault.GetType().Name} was thrown {place}: {fault.Message}";

    private Job Ended(Job job, JobStatus status, Func<Job, Job>? also) =>
        (also?.Invoke(job) ?? job) with
        {
            Status = status,
            Step = null,
            SecondsLeft = null,
            Progress = 1,
            Finished = clock.GetUtcNow(),
        };

    // An upload that is still queued when its batch succeeds came too late for it, and waits for another.
    private async Task EndUploadsAsync(Job batch, CancellationToken cancellation)
    {
        var hasFailed = batch.Status == JobStatus.Failed;
        var ended = await ledger.UpdateOpenAsync(
            job => job.Batch == batch.Id && (hasFailed || job.Status == JobStatus.Running),
            job =>
                Ended(hasFailed ? Uncommitted(job) : job, batch.Status, null) with
                {
                    Error = batch.Error,
                    Warning = batch.Warning,
                },
            cancellation
        );
        foreach (var job in ended)
            Measure(job);
    }

    private static Job Uncommitted(Job job) =>
        job with
        {
            HistoryVersion = null,
            Repeats = 0,
            Replaced = 0,
            Withdrawn = 0,
            Restored = 0,
            Streamed = 0,
            Notice = null,
        };

    private static void Measure(Job job)
    {
        FeatureMetrics.JobEnded(job.Subject, job.Kind, job.Status, job.Finished!.Value - job.Arrival);
        if (job.Status == JobStatus.Failed || job.Warning is not null)
            FeatureMetrics.JobFailed(job.Subject, job.Kind);
        if (job is { Kind: JobKind.Upload, Status: JobStatus.Succeeded })
            FeatureMetrics.RowsTakenIn(job.Subject, job.Accepted, job.Rejected);
    }

    [LoggerMessage(LogLevel.Error, "Job {JobId} met an unexpected fault.")]
    public partial void LogUnexpected(string jobId, Exception fault);

    // The cause may quote a user's data, so it stays in the ledger.
    [LoggerMessage(LogLevel.Warning, "Job {JobId} failed. Its ledger entry says why.")]
    private partial void LogFailed(string jobId);
}
