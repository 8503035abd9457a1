using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Emulators;

namespace FeatureFunctions.Benchmarks.Hosting;

/// <summary>
/// The published worker, from the start of its process until it has loaded every function. The same build without
/// ReadyToRun is its peer.
/// </summary>
internal static class WorkerStartBenchmark
{
    private const int Runs = 9;

    public static async Task RunAsync()
    {
        var published = await PublishedWorker.PublishAsync();
        await using var azurite = await Azurite.StartAsync(
            null,
            [Azurite.DefaultAccount],
            Console.Error.WriteLine,
            default
        );
        (string Name, string Folder, List<Start> Starts)[] builds =
        [
            ("published", published, []),
            (
                "without ReadyToRun",
                Path.GetFullPath("artifacts/deployment/bin/FeatureFunctions.App/release_linux-x64"),
                []
            ),
        ];

        // The first round fills the file cache, and is not counted.
        for (var run = 0; run <= Runs; run++)
        {
            foreach (var build in builds)
                build.Starts.Add(await StartOnceAsync(build.Folder, azurite.ConnectionString()));
        }
        foreach (var (name, _, starts) in builds)
        {
            double Median(Func<Start, double> figure) => starts.Skip(1).Select(figure).Median();
            Figures.Report(
                $"Worker from start to {starts[0].Functions} functions loaded, {name}",
                $"{Median(start => start.Time.TotalMilliseconds):F0} ms, {Median(start => start.Processor.TotalMilliseconds):F0} ms of processor, "
                    + $"{Median(start => start.Bytes) / 1e6:F0} MB (medians of {Runs})"
            );
        }
    }

    private static async Task<Start> StartOnceAsync(string folder, string storage)
    {
        await using var worker = await PublishedWorker.StartAsync(folder, storage);
        return new(worker.Functions, worker.SinceStart, worker.Process.TotalProcessorTime, worker.Process.WorkingSet64);
    }

    private sealed record Start(int Functions, TimeSpan Time, TimeSpan Processor, long Bytes);
}
