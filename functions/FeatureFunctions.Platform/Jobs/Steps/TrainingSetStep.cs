using System.IO.Pipelines;
using Azure;
using Azure.Storage;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Makes the training set that a blob of read instances asks for, streaming from blob to blob.</summary>
internal sealed class TrainingSetStep(Stores stores, TrainingSetPieces pieces, JobSteps steps)
{
    private static readonly StorageTransferOptions Blocks = new()
    {
        InitialTransferSize = 16 << 20,
        MaximumTransferSize = 16 << 20,
        MaximumConcurrency = 2,
    };

    /// <param name="made">Set if the set has been made in pieces.</param>
    public async Task<Job?> RunAsync(string jobId, PieceResults? made, CancellationToken cancellation)
    {
        var job = await steps.ReportAsync(jobId, "joining", 0.1, null, cancellation);
        if (job.HasEnded)
            return job;
        if (job.Subject.Length == 0)
            throw new UserErrorException(
                $"requests/{job.Path} is in no service's folder. Put it under requests/<service>/."
            );
        try
        {
            var name = TrainingSetPieces.OutputOf(job);
            var joined = made is null ? null : await pieces.JoinAsync(job, made, cancellation);
            var set = joined ?? await MakeWholeAsync(job, name, cancellation);
            var manifest = await set.ManifestAsync(cancellation);
            await stores
                .TrainingSets.GetBlobClient(name + TrainingSetManifest.Suffix)
                .UploadAsync(new BinaryData(manifest.ToBytes()), overwrite: true, cancellation);
            var ended = await steps.EndAsync(
                jobId,
                JobStatus.Succeeded,
                entry =>
                    entry with
                    {
                        Rows = manifest.Rows,
                        Accepted = manifest.Rows,
                        Output = $"{stores.TrainingSets.Name}/{name}",
                        Warning = manifest.Warnings.Count > 0 ? string.Join(' ', manifest.Warnings) : null,
                    },
                cancellation
            );
            if (made is not null)
                await stores.Work.DeleteAllAsync(StoredPlans.Folder(jobId), cancellation);
            return ended;
        }
        catch (RequestFailedException failure) when (failure.IsBlobChanged())
        {
            return await steps.EndOvertakenAsync(job, stores.Requests.Name, failure, cancellation);
        }
    }

    private async Task<TrainingSet> MakeWholeAsync(Job job, string name, CancellationToken cancellation)
    {
        var set = await pieces.OpenAsync(job, null, null, cancellation);

        // A blob's blocks are committed at the end of its stream, so a set that fails half way leaves none.
        var pipe = new Pipe();
        await Task.WhenAll(
            WriteAsync(set.Rows, name, pipe.Writer, cancellation),
            UploadAsync(name, pipe.Reader, cancellation)
        );
        return set;
    }

    private static async Task WriteAsync(RowSet rows, string name, PipeWriter pipe, CancellationToken cancellation)
    {
        try
        {
            await Task.Run(
                () => rows.WriteAsync(name, pipe.AsStream(leaveOpen: true), spreadsheet: false, null, cancellation),
                cancellation
            );
            await pipe.CompleteAsync();
        }
        catch (Exception fault)
        {
            await pipe.CompleteAsync(fault);
            throw;
        }
    }

    private async Task UploadAsync(string name, PipeReader pipe, CancellationToken cancellation)
    {
        await using var content = pipe.AsStream();
        await stores
            .TrainingSets.GetBlobClient(name)
            .UploadAsync(content, new BlobUploadOptions { TransferOptions = Blocks }, cancellation);
    }
}
