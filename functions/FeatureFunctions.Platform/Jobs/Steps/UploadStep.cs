using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>A job that is ready for its turn at the source's history.</summary>
internal sealed record StagedJob(string JobId, JobKind Kind, string Source, StagedUpload? Upload);

/// <summary>
/// A job's first step: read its upload, if it has one. It changes no table, so any number can run at once.
/// </summary>
internal sealed class UploadStep(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    JobSteps steps,
    TimeProvider clock
)
{
    /// <summary>Null when the job has ended.</summary>
    public async Task<StagedJob?> RunAsync(string jobId, CancellationToken cancellation)
    {
        if (await ledger.FindAsync(jobId, cancellation) is not { HasEnded: false } job)
            return null;
        // A job that starts again after its commit has only its views left to do.
        if (job.Kind != JobKind.Upload || await steps.HasCommittedAsync(job, cancellation))
            return new(jobId, job.Kind, job.Subject, null);

        var project = (await registry.LatestAsync(cancellation)).Required().Project;
        if (job.Subject.Length == 0)
            throw new UserErrorException(
                $"uploads/{job.Path} is in no source's folder. Put it under uploads/<source>/."
            );
        var history = tables.History(project.Source(job.Subject));
        var appends = history.Source.Uploads == UploadMode.Append;
        var rejected = new RejectedRows(stores.Work, jobId);
        var streams = new List<Stream>();
        var (accepted, reported) = (0L, clock.GetTimestamp());

        // This attempt has a folder of its own, so that cleaning up after it cannot touch another's files.
        var folder = $"{jobId}-{Guid.NewGuid().ToString("N")[..8]}";
        try
        {
            var file = stores.Uploads.Open(job.Path!, job.ETag!, streams.Add);
            var arrival = Micros.From(job.Arrival);
            if (appends)
                arrival = await new UploadRecords(history).ArrivalAsync(file.Name, job.ETag!, arrival, cancellation);
            var upload = await UploadStaging.StageAsync(
                history,
                folder,
                file,
                arrival,
                rejected,
                ReportAsync,
                cancellation
            );
            await steps.ReportAsync(jobId, "waiting", 0.5, Counted, cancellation);
            return new(jobId, job.Kind, job.Subject, upload);
        }
        catch (UserErrorException)
        {
            await history.Table.DiscardAsync(folder, cancellation);
            await rejected.FlushAsync(cancellation);
            await steps.ReportAsync(jobId, "reading", 0, entry => Counted(entry) with { Accepted = 0 }, cancellation);
            throw;
        }
        catch (RequestFailedException failure) when (failure.IsBlobChanged())
        {
            await history.Table.DiscardAsync(folder, cancellation);
            if (appends && failure.Status == 412)
                throw new UserErrorException(
                    $"uploads/{job.Path} was written again before it could be read, "
                        + $"so its earlier rows were not added. Upload them again under another name."
                );
            await steps.EndOvertakenAsync(job, stores.Uploads.Name, failure, cancellation);
            return null;
        }

        Job Counted(Job entry) =>
            entry with
            {
                Rows = accepted + rejected.Count,
                Accepted = accepted,
                Rejected = rejected.Count,
            };

        async Task ReportAsync(long rows)
        {
            accepted = rows;
            if (clock.GetElapsedTime(reported) < TimeSpan.FromSeconds(1))
                return;
            reported = clock.GetTimestamp();
            await steps.ReportAsync(
                jobId,
                "reading",
                0.5 * streams.ToArray().Max(stream => stream.Position / (stream.Length + 1.0)),
                Counted,
                cancellation
            );
        }
    }
}
