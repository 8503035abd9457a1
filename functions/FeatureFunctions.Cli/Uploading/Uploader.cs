using Azure.Storage;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Uploading;

/// <summary>Puts files and folders in a source's folder of uploads, and follows their jobs.</summary>
internal sealed class Uploader(Connection connection, string source, CancellationToken cancellation)
{
    // The share of the progress that putting the bytes takes.
    private const double Putting = 0.3;
    private const int FilesAtOnce = 4;

    private static readonly StorageTransferOptions Blocks = new()
    {
        InitialTransferSize = 16 << 20,
        MaximumTransferSize = 16 << 20,
        MaximumConcurrency = 3,
    };

    /// <summary>Returns once the file is put, with the wait for its outcome.</summary>
    public async Task<Func<Task<UploadOutcome>>> PutFileAsync(string path, ReportProgress report)
    {
        var blob = UploadedBlobs.Checked($"{source}/{Path.GetFileName(path)}");
        report("uploading", 0);
        await PutAsync(path, blob, isHeld: false, share => report("uploading", Putting * share));
        var job = await StartAsync(blob);
        return async () => new(path, [await FollowAsync(path, job, report)], IsFolder: false);
    }

    /// <summary>The same for a folder. Its files are held back until all are there, and then go in together.</summary>
    public async Task<Func<Task<UploadOutcome>>> PutFolderAsync(LocalFolder folder, ReportProgress report)
    {
        var root = UploadedBlobs.Checked($"{source}/{Storable(folder.Name)}");
        var names = folder.Files.ToDictionary(file => file, file => UploadedBlobs.Checked($"{root}/{Storable(file)}"));
        report("uploading", 0);
        var done = 0;
        await Parallel.ForEachAsync(
            folder.Files,
            new ParallelOptions { MaxDegreeOfParallelism = FilesAtOnce, CancellationToken = cancellation },
            async (file, _) =>
            {
                await PutAsync(folder.PathOf(file), names[file], isHeld: true, _ => { });
                report("uploading", Putting * Interlocked.Increment(ref done) / folder.Files.Count);
            }
        );

        var request = new JobRequest(JobKind.Upload, root, Files: [.. folder.Files.Select(Storable)]);
        var jobs = await connection.StartAsync(request, cancellation);
        return () => FollowAsync(folder, jobs[0], jobs.Skip(1), report);
    }

    // Storage drops a dot at the end of a name. In a folder such as shop=Acme Inc. it can be spelled another way.
    private static string Storable(string path) =>
        string.Join(
            '/',
            path.Split('/')
                .Select(name =>
                    name.EndsWith('.') && name.Contains('=', StringComparison.Ordinal) ? $"{name[..^1]}%2E" : name
                )
        );

    private async Task PutAsync(string path, string blob, bool isHeld, Action<double> report)
    {
        await using var content = File.OpenRead(path);
        var length = content.CanSeek ? content.Length + 1.0 : double.PositiveInfinity;
        var options = new BlobUploadOptions
        {
            TransferOptions = Blocks,
            Metadata = connection.Stores.Uploads.NewMetadata(blob, isHeld),
            ProgressHandler = new Sent(bytes => report(bytes / length)),
        };
        await connection.Stores.Uploads.GetBlobClient(blob).UploadAsync(content, options, cancellation);
    }

    private async Task<Job> StartAsync(string blob) =>
        (await connection.StartAsync(new(JobKind.Upload, blob), cancellation))[0];

    private async Task<UploadOutcome> FollowAsync(
        LocalFolder folder,
        Job batch,
        IEnumerable<Job> parts,
        ReportProgress report
    )
    {
        batch = await WaitAsync(batch, report);
        var results = await folder
            .Files.Zip(parts)
            .SelectAhead(FilesAtOnce, ResultAsync, cancellation)
            .ToListAsync(cancellation);
        return new(
            folder.Root,
            results,
            IsFolder: true,
            batch.Withdrawn > 0 ? UploadResult.Of(folder.Root, batch) : null
        );

        async Task<UploadResult> ResultAsync((string File, Job Job) part) =>
            await FollowAsync(
                folder.PathOf(part.File),
                await connection.Ledger.RequiredAsync(part.Job.Id, cancellation),
                (_, _) => { }
            );
    }

    private async Task<UploadResult> FollowAsync(string path, Job job, ReportProgress report)
    {
        job = await WaitAsync(job, report);
        while (job.Status == JobStatus.Superseded)
        {
            Messages.Warning(
                $"uploads/{job.Path} was written again meanwhile. The result is that of the later version."
            );
            job = await WaitAsync(await StartAsync(job.Path!), report);
        }
        return UploadResult.Of(path, job);
    }

    private Task<Job> WaitAsync(Job job, ReportProgress report) =>
        connection.WaitAsync(job, (step, done) => report(step, Putting + ((1 - Putting) * done)), cancellation);

    // Progress<T> would report from the thread pool, possibly after the next step has begun.
    private sealed class Sent(Action<long> report) : IProgress<long>
    {
        public void Report(long value) => report(value);
    }
}
