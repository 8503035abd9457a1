using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>Streamed events that each have a key of their own.</summary>
internal static class NewKeysBenchmark
{
    private const int PerSecond = 50;

    public static async Task RunAsync()
    {
        var events = Inputs.Scaled(100_000);
        await using var stack = await LocalStack.StartAsync(Payments.Yaml(Payments.Hopping));
        await LatenciesAsync(stack.Api, firstId: 0, Inputs.Scaled(4 * PerSecond));
        var latencies = await LatenciesAsync(stack.Api, firstId: 10_000, Inputs.Scaled(30 * PerSecond));
        Figures.Report(
            $"Send to readable under dev, {PerSecond} new keys a second, polled every 25 ms",
            $"median {latencies.Median():F0} ms, p99 {latencies.Quantile(0.99):F0} ms, of {latencies.Length}"
        );

        var seconds = await stack.Api.StreamNewCardsAsync(firstId: 20_000, events);
        Figures.Report(
            $"{events:N0} events under dev that each have a new key, 1,000 a request",
            $"{events / seconds:F0} events a second"
        );
    }

    public static async Task WritesAsync()
    {
        var keys = Inputs.Scaled(10_000);
        foreach (var (name, window) in Payments.Windows)
        {
            await using var stack = await CountedStack.StartAsync(Payments.Yaml(window));
            // The first materialization makes the view's tables, and may go another way than those after it.
            foreach (var (firstId, which) in new[] { (0, "first"), (keys, "next") })
            {
                await stack.Api.StreamNewCardsAsync(firstId, keys);
                var streaming = stack.Work.Take();
                await stack.RunAsync("materialize");
                var materializing = stack.Work.Take();
                var writes = (double)(streaming.Writes + materializing.Writes) / keys;
                Figures.Report(
                    $"The {which} {keys:N0} streamed keys, {name}",
                    $"{writes:F3} writes a key. The stream: {streaming}. Materialization: {materializing}"
                );
            }
        }
    }

    // Each clock starts when its event was due, so a stall counts against every event that it delays.
    private static Task<double[]> LatenciesAsync(HttpClient api, int firstId, int count)
    {
        var clock = Stopwatch.StartNew();
        return Task.WhenAll(
            Enumerable
                .Range(0, count)
                .Select(async number =>
                {
                    var due = TimeSpan.FromSeconds((double)number / PerSecond);
                    var card = $"single{firstId + number}";
                    await Task.Delay(due);
                    await api.SendAsync([Payments.Event(firstId + number, card)]);
                    await api.AwaitCountAsync([card], 1, pause: 25);
                    return (clock.Elapsed - due).TotalMilliseconds;
                })
        );
    }
}
