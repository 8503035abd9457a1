using System.Collections.Concurrent;
using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <param name="Held">Its events, if they are left for the caller to write.</param>
internal sealed record StagedBlob(ReadUpload Upload, IReadOnlyList<DataFile> Files, IReadOnlyList<Batch> Held);

/// <summary>Gives a step its <see cref="BlobStaging"/>, which knows every erasure made before it.</summary>
internal sealed class BlobStagingFactory(
    Stores stores,
    BlobReceipts receipts,
    JobSteps steps,
    ErasureLog erasures,
    TimeProvider clock
)
{
    public async Task<BlobStaging> OpenAsync(Project project, SourceHistory history, CancellationToken cancellation)
    {
        var erased = await erasures.LatestAsync(cancellation);
        return new(stores, receipts, steps, project, history, erased, clock);
    }
}

/// <summary>Reads the blobs of uploads into history files that no commit names yet. It serves one step.</summary>
internal sealed class BlobStaging(
    Stores stores,
    BlobReceipts receipts,
    JobSteps steps,
    Project project,
    SourceHistory history,
    ErasedKeys erased,
    TimeProvider clock
)
{
    // A reader opens its file several times, so a blob of this size is fetched once and held.
    private const int SmallBlob = 16 << 20;

    private readonly UploadedTables _tables = new(stores.Uploads);

    private bool Appends => history.Source.Uploads == UploadMode.Append;

    /// <summary>A folder for one attempt, so that cleaning up after it cannot touch another's files.</summary>
    public static string NewFolder(string jobId) => $"{jobId}-{Guid.NewGuid().ToString("N")[..8]}";

    public static async Task<long> ArrivalAsync(SourceHistory history, Job job, CancellationToken cancellation)
    {
        var arrival = Micros.From(job.Arrival);
        if (history.Source.Uploads != UploadMode.Append)
            return arrival;
        var origin = SourceHistory.UploadOrigin + job.Path;
        return await new UploadRecords(history).ArrivalAsync(origin, job.ETag!, arrival, cancellation);
    }

    /// <summary>Null when the blob was written again, which ends its job. A bad file is thrown.</summary>
    public async Task<StagedBlob?> StageAsync(Job job, CancellationToken cancellation)
    {
        await _tables.RefuseAsync(job.Path!, cancellation);
        var etag = job.ETag!;
        while (true)
        {
            try
            {
                return await ReadAsync(job, etag, cancellation);
            }
            catch (RequestFailedException failure) when (failure.IsBlobChanged())
            {
                var blob = await stores.Uploads.FindAsync(job.Path!, cancellation);
                if (blob is not null && blob.ETag != etag && await receipts.IsStillOfAsync(job, blob, cancellation))
                {
                    etag = blob.ETag;
                    continue;
                }

                if (Appends && failure.Status == 412)
                    throw new UserErrorException(
                        $"uploads/{job.Path} was written again before it could be read, "
                            + "so its earlier rows were not added. Upload them again under another name."
                    );
                await steps.EndOvertakenAsync(job, stores.Uploads.Name, failure, cancellation);
                return null;
            }
        }
    }

    private async Task<StagedBlob> ReadAsync(Job job, string etag, CancellationToken cancellation)
    {
        var origin = SourceHistory.UploadOrigin + job.Path;
        var arrival = await ArrivalAsync(history, job, cancellation);

        // Spark writes a file of no bytes for a part with no rows.
        if (job.Bytes == 0 && WorkFiles.IsPart(job.Path!))
            return new(new(job.Id, origin, arrival, 0, 0, 0), [], []);

        var streams = new ConcurrentQueue<Stream>();
        var file =
            job.Bytes <= SmallBlob
                ? await stores.Uploads.FetchAsync(job.Path!, etag, cancellation)
                : stores.Uploads.Open(job.Path!, etag, streams.Enqueue);
        var rejected = new RejectedRows(stores.Work, job.Id);
        var rows = new UploadRows(project, history.Source, erased, file with { PathInFolder = job.Path! }, arrival);
        var folder = NewFolder(job.Batch ?? job.Id);
        var reported = clock.GetTimestamp();
        try
        {
            var events = rows.ReadAsync(ReportAsync, cancellation);
            var (held, files) = job.Batch is null
                ? ([], await history.WriteAllAsync(folder, events, cancellation))
                : await history.HoldOrWriteAsync(folder, events, cancellation);
            await rejected.CompleteAsync(history.Source, file.Name, rows.Accepted + rows.Erased, cancellation);
            return new(Found(), files, held);
        }
        catch (UserErrorException)
        {
            await history.Table.DiscardAsync(folder, cancellation);
            await rejected.FlushAsync(cancellation);
            await steps.ReportAsync(job.Id, "reading", 0, Found().CountedAsRefused, cancellation);
            throw;
        }
        catch (RequestFailedException failure) when (failure.IsBlobChanged())
        {
            await history.Table.DiscardAsync(folder, cancellation);
            throw;
        }

        ReadUpload Found() =>
            new(job.Id, origin, arrival, rows.Accepted, rejected.Count, rows.Future) { Erased = rows.Erased };

        async Task ReportAsync(IReadOnlyList<RejectedRow> bad)
        {
            await rejected.AddAsync(bad, cancellation);
            if (clock.GetElapsedTime(reported) < TimeSpan.FromSeconds(1))
                return;
            reported = clock.GetTimestamp();
            var share = streams.Select(stream => stream.Position / (stream.Length + 1.0)).DefaultIfEmpty().Max();
            await steps.ReportAsync(job.Id, "reading", 0.5 * share, Found().Counted, cancellation);
        }
    }
}
