using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Benchmarks.Serving;

/// <summary>The flights example's prediction with the built-in model, on a simulated month.</summary>
internal static class PredictBenchmark
{
    private const string Service = "flight_delay";
    private const string Unlogged = "unlogged";

    private static readonly byte[] Flight =
        """{"airport_id": "13851", "distance_miles": 481.0, "departure_delay_minutes": -6.0, "taxi_out_minutes": 13.0}"""u8.ToArray();

    public static async Task RunAsync()
    {
        await using var stack = await StartTrainedAsync();
        using var connection = Connection.ToDev(stack.Address);
        using var plain = new HttpClient(LoopbackHttp.NewHandler()) { BaseAddress = stack.Api.BaseAddress };
        var item = new ItemAddresses(ProjectLoader.LoadFolder(stack.Folder).View("airport")).Head("13851");

        // A path with no function is the host's emptiest answer.
        var medians = await MediansAsync(
            () => PredictAsync(stack),
            async () =>
                _ = await connection.Stores.Online.ReadAsync(item, default)
                    ?? throw new InvalidOperationException("The airport has no item."),
            async () => (await plain.GetAsync("nothing")).Dispose(),
            () => PredictAsync(stack, Unlogged)
        );
        Figures.Report(
            "Predict, one caller",
            $"median {medians[0]:F2} ms; a bare point read {medians[1]:F2} ms and an empty call {medians[2]:F2} ms; {medians[0] - medians[1] - medians[2]:F2} ms over them"
        );
        Figures.Report(
            "The same with no serving log",
            $"median {medians[3]:F2} ms; the log adds {(medians[0] / medians[3]) - 1:P1}"
        );

        var clock = Stopwatch.StartNew();
        var callers = Task.WhenAll(
            Enumerable
                .Range(0, 32)
                .Select(async _ =>
                {
                    var times = new List<double>();
                    while (clock.Elapsed.TotalSeconds < 60)
                        times.Add(await TimeAsync(() => PredictAsync(stack)));
                    return times;
                })
        );
        var memory = new List<long>();
        while (await Task.WhenAny(callers, Task.Delay(TimeSpan.FromSeconds(14.9))) != callers)
            memory.Add(Child.Kernel(stack.Dev, "status", "VmRSS") / 1024);
        var all = (await callers).SelectMany(times => times).ToList();
        Figures.Report(
            "Predict, 32 callers for 60 s",
            $"{all.Count / clock.Elapsed.TotalSeconds:F0} a second, p99 {all.Quantile(0.99):F0} ms, no error; the worker's memory every 15 s: {string.Join(", ", memory)} MB"
        );
    }

    private static async Task<LocalStack> StartTrainedAsync()
    {
        var stack = await LocalStack.StartAsync();
        var definitions = Path.Combine(stack.Folder, "features.yaml");
        var aliased = File.ReadAllText(definitions).Replace($"\n  {Service}:\n", $"\n  {Service}: &logged\n");
        File.WriteAllText(definitions, $"{aliased}  {Unlogged}: {{ <<: *logged, log: false }}\n");
        await stack.RunAsync("apply");
        await stack.RunAsync("upload", "flights", await Inputs.FlightsAsync("2024-01", 30_000));
        foreach (var service in new[] { Service, Unlogged })
            await stack.RunAsync("train", service, "--split", "2024-01-20");
        return stack;
    }

    // The stack's client throws on any answer but a success.
    private static async Task PredictAsync(LocalStack stack, string service = Service) =>
        (
            await stack.Api.PostAsync($"predict/{service}?at=2024-02-01T07:00:00Z", new ByteArrayContent(Flight))
        ).Dispose();

    /// <summary>The calls take turns, so that a slow moment costs them alike. The first third warms up.</summary>
    private static async Task<double[]> MediansAsync(params Func<Task>[] calls)
    {
        var times = Array.ConvertAll(calls, _ => new List<double>());
        for (var round = 0; round < 3000; round++)
        {
            foreach (var (call, own) in calls.Zip(times))
                own.Add(await TimeAsync(call));
        }
        return Array.ConvertAll(times, own => own.Skip(1000).Median());
    }

    private static async Task<double> TimeAsync(Func<Task> call)
    {
        var started = Stopwatch.GetTimestamp();
        await call();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }
}
