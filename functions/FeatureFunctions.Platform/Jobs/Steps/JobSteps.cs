using System.Runtime.CompilerServices;
using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What every step of every job shares: how it reports, and how it fails.</summary>
internal sealed partial class JobSteps(IJobLedger ledger, TimeProvider clock, ILogger<JobSteps> logger)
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
            var known = fault is UserErrorException or InvalidDataException or FileNotFoundException;
            await FailAsync(
                jobId,
                known
                    ? fault.Message
                    : $"An unexpected {fault.GetType().Name} ended the job. The app's log has the details.",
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
                (also?.Invoke(job) ?? job) with
                {
                    Status = JobStatus.Running,
                    Step = step,
                    Progress = Math.Max(job.Progress, progress),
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
        // The ledger does not offer a job that has ended for a change, so a step that runs again counts nothing.
        var wasOpen = false;
        var ended = await ledger.UpdateAsync(
            jobId,
            job =>
            {
                wasOpen = true;
                return (also?.Invoke(job) ?? job) with
                {
                    Status = status,
                    Step = null,
                    Progress = 1,
                    Finished = clock.GetUtcNow(),
                };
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

    public async Task FailAsync(string jobId, string error, CancellationToken cancellation)
    {
        await EndAsync(jobId, JobStatus.Failed, job => job with { Error = error }, cancellation);
        LogFailed(jobId);
    }

    private static void Measure(Job job)
    {
        FeatureMetrics.JobEnded(job.Subject, job.Kind, job.Status, job.Finished!.Value - job.Arrival);
        if (job.Status == JobStatus.Failed)
            FeatureMetrics.JobFailed(job.Subject, job.Kind);
        if (job is { Kind: JobKind.Upload, Status: JobStatus.Succeeded })
            FeatureMetrics.RowsTakenIn(job.Subject, job.Accepted, job.Rejected);
    }

    [LoggerMessage(LogLevel.Error, "Job {JobId} met an unexpected fault.")]
    private partial void LogUnexpected(string jobId, Exception fault);

    // The cause may quote a user's data, so it stays in the ledger.
    [LoggerMessage(LogLevel.Warning, "Job {JobId} failed. Its ledger entry says why.")]
    private partial void LogFailed(string jobId);
}
