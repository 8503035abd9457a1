using System.CommandLine;
using Azure.Storage;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Jobs;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Cli.Commands;

internal static class UploadCommand
{
    private static readonly StorageTransferOptions Blocks = new()
    {
        InitialTransferSize = 16 << 20,
        MaximumTransferSize = 16 << 20,
        MaximumConcurrency = 3,
    };

    public static Command Create()
    {
        var source = new Argument<string>("SOURCE") { Description = "The source that the files feed." };
        var files = new Argument<string[]>("FILE")
        {
            Description =
                "A file with the name of an earlier one replaces it, unless the source has 'uploads: append'.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("upload", "Upload files and wait until their features can be read.")
        {
            source,
            files,
            Output.JsonOption,
            Connection.ProfileOption,
        };
        command.SetAction(
            async (call, cancellation) =>
            {
                var paths = call.GetRequiredValue(files);
                Check(paths);
                using var connection = await Connection.OpenAsync(call, cancellation);
                var folder = (await connection.Registry.LatestAsync(cancellation))
                    .Required()
                    .Project.Source(call.GetRequiredValue(source))
                    .Name;
                var results = await ProgressDisplay.RunAsync(async display =>
                {
                    // The files are put one after another, so that a later one corrects an earlier one. Their jobs
                    // overlap.
                    var waits = new List<Task<Result>>();
                    foreach (var path in paths)
                    {
                        var report = display.Add(Path.GetFileName(path));
                        waits.Add(
                            FollowAsync(
                                connection,
                                path,
                                await PutAsync(
                                    connection,
                                    path,
                                    $"{folder}/{Path.GetFileName(path)}",
                                    report,
                                    cancellation
                                ),
                                report,
                                cancellation
                            )
                        );
                    }
                    return await Task.WhenAll(waits);
                });
                Output.Result(call, results, () => Array.ForEach(results, Print));
                return results.All(result => result is { Status: JobStatus.Succeeded, Warning: null })
                    ? ExitCode.Success
                    : ExitCode.Failure;
            }
        );
        return command;
    }

    private static void Check(string[] paths)
    {
        if (paths.FirstOrDefault(path => !File.Exists(path)) is { } missing)
            throw new UserErrorException($"There is no file {missing}.");
        foreach (var path in paths)
            InputLimits.Default.CheckFile(path, new FileInfo(path).Length);
        if (
            paths
                .Select(Path.GetFullPath)
                .Distinct()
                .GroupBy(Path.GetFileName)
                .FirstOrDefault(same => same.Count() > 1) is
            { } clash
        )
            throw new WrongCallException(
                $"Two files are named {clash.Key}, so the second would withdraw the first. Rename one."
            );
    }

    private static async Task<Job> PutAsync(
        Connection connection,
        string path,
        string blob,
        ReportProgress report,
        CancellationToken cancellation
    )
    {
        await using var content = File.OpenRead(path);
        var length = content.CanSeek ? content.Length + 1.0 : double.PositiveInfinity;
        report("uploading", 0);
        var options = new BlobUploadOptions
        {
            TransferOptions = Blocks,
            ProgressHandler = new Sent(bytes => report("uploading", 0.3 * bytes / length)),
        };
        await connection
            .Stores.Uploads.GetBlobClient(UploadedBlobs.Checked(blob))
            .UploadAsync(content, options, cancellation);
        return (await connection.StartAsync(new(JobKind.Upload, blob), cancellation))[0];
    }

    private static async Task<Result> FollowAsync(
        Connection connection,
        string path,
        Job job,
        ReportProgress report,
        CancellationToken cancellation
    )
    {
        while (
            (
                job = await connection.WaitAsync(job, (step, done) => report(step, 0.3 + (0.7 * done)), cancellation)
            ).Status == JobStatus.Superseded
        )
        {
            Messages.Warning(
                $"uploads/{job.Path} was written again meanwhile. The result is that of the later version."
            );
            job = (await connection.StartAsync(new(JobKind.Upload, job.Path), cancellation))[0];
        }
        return new(
            path,
            job.Id,
            job.Status,
            job.Rows,
            job.Accepted,
            job.Rejected,
            job.Repeats,
            job.Replaced,
            job.Withdrawn,
            job.Restored,
            job.Error,
            job.Warning
        );
    }

    private static void Print(Result result)
    {
        if (result.Status != JobStatus.Succeeded)
        {
            Messages.Error(result.Error ?? $"{result.File} failed.");
            return;
        }
        Output.Line(
            $"{result.File}: {result.Rows} rows, {result.Accepted} accepted ({result.Repeats} of them repeats), "
                + $"{result.Rejected} rejected."
        );
        if (result.Replaced > 0)
            Output.Line($"  {result.Replaced} replaced: these events had come from another upload or a stream.");
        if (result.Withdrawn > 0)
            Output.Line(
                $"  {result.Withdrawn} withdrawn: these rows came from an earlier upload of this "
                    + $"name.{WithdrawCommand.Restored(result.Restored)}"
            );
        if (result.Warning is not null)
            Messages.Error(result.Warning);
        if (result.Rejected > 0)
            Messages.Warning($"To see the rejected rows, run 'featurefn jobs {result.Job} --rejected rejected.csv'.");
    }

    private sealed record Result(
        string File,
        string Job,
        JobStatus Status,
        long Rows,
        long Accepted,
        long Rejected,
        long Repeats,
        long Replaced,
        long Withdrawn,
        long Restored,
        string? Error,
        string? Warning
    );

    // Progress<T> would report from the thread pool, possibly after the next step has begun.
    private sealed class Sent(Action<long> report) : IProgress<long>
    {
        public void Report(long value) => report(value);
    }
}
