using System.Diagnostics;
using System.Net;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace FeatureFunctions.Benchmarks.Hosting;

/// <summary>
/// The published worker, from the start of its process until it has loaded every function. The same build without
/// ReadyToRun is its peer.
/// </summary>
internal static class WorkerStartBenchmark
{
    private const int Runs = 9;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static async Task RunAsync()
    {
        var published = Path.GetFullPath("artifacts/worker-start");
        using (
            var publishing = Process.Start(
                new ProcessStartInfo("scripts/publish.sh", ["--no-event-hubs", published])
                {
                    RedirectStandardOutput = true,
                }
            )
        )
        {
            await publishing.WaitForExitAsync();
            if (publishing.ExitCode != 0)
                throw new InvalidOperationException("scripts/publish.sh failed.");
        }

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
        var loaded = new TaskCompletionSource<Task<int>>(TaskCreationOptions.RunContinuationsAsynchronously);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = HttpProtocols.Http2);
                kestrel.Limits.MinRequestBodyDataRate = null;
            });
        await using var host = builder.Build();
        host.Run(async call =>
        {
            call.Response.ContentType = "application/grpc";
            loaded.SetResult(new WorkerHandshake(call.Request.Body, call.Response.Body).RunAsync(folder));
            await Task.Delay(Timeout.Infinite, call.RequestAborted);
        });
        await host.StartAsync();

        var clock = Stopwatch.StartNew();
        using var worker = Process.Start(Worker(folder, host.Urls.Single(), storage));
        try
        {
            var functions = await loaded.Task.Unwrap().WaitAsync(Patience);
            return new(functions, clock.Elapsed, worker.TotalProcessorTime, worker.WorkingSet64);
        }
        finally
        {
            worker.Kill();
            await worker.WaitForExitAsync();
        }
    }

    private static ProcessStartInfo Worker(string folder, string host, string storage) =>
        new(
            "dotnet",
            [
                "FeatureFunctions.App.dll",
                "--functions-uri",
                host,
                "--functions-worker-id",
                "1",
                "--functions-request-id",
                "1",
                "--functions-grpc-max-message-length",
                "16777216",
            ]
        )
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            Environment =
            {
                ["FUNCTIONS_APPLICATION_DIRECTORY"] = folder,
                [PlatformSettings.StorageSetting] = storage,
                ["FeatureFunctions__Online"] = "tables",
                [App.TelemetryExport.InsightsSetting] = null,
                [App.TelemetryExport.OtlpSetting] = null,
            },
        };

    private sealed record Start(int Functions, TimeSpan Time, TimeSpan Processor, long Bytes);
}
