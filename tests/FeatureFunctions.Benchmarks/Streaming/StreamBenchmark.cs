using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Streaming;

/// <summary>Simulated departures over HTTP. An event is done only when get-online-features counts it.</summary>
internal static class StreamBenchmark
{
    private const int Airports = 350;

    private const string Yaml = """
        project: stream_benchmark
        entities: { airport: { keys: [airport_id] } }
        sources:
          departures:
            columns: { id: string, airport_id: string, at: timestamp, delay: double }
            event_id: [id]
            event_time: at
            materialize: "0 0 29 2 *"
        views:
          airport:
            entity: airport
            source: departures
            window: { kind: hopping, size: 4h, every: 1h }
            features: { departures: { agg: count }, average_delay: { agg: avg, of: delay } }
        """;

    private static readonly DateTime Start = new(2024, 1, 1, 12, 0, 0, DateTimeKind.Utc);

    public static async Task RunAsync()
    {
        await using var stack = await LocalStack.StartAsync(Yaml);
        await LatenciesAsync(stack, "warm", seconds: 4);
        var latencies = await LatenciesAsync(stack, "latency", seconds: 30);
        Figures.Report(
            "Send to readable, 50 single events a second",
            $"median {latencies.Median():F0} ms, p99 {latencies.Quantile(0.99):F0} ms, of {latencies.Length}"
        );
        Figures.Report(
            $"100,000 events over {Airports} airports, 1,000 a request",
            $"{await RateAsync(stack, "busy", 100_000, Airports):F0} events a second"
        );
    }

    // Each clock starts when its event was due, so a stall counts against every event that it delays.
    private static Task<double[]> LatenciesAsync(LocalStack stack, string run, int seconds)
    {
        var clock = Stopwatch.StartNew();
        return Task.WhenAll(
            Enumerable
                .Range(0, 50 * seconds)
                .Select(async number =>
                {
                    var due = TimeSpan.FromSeconds(number / 50.0);
                    await Task.Delay(due);
                    await stack.PostAsync("events/departures", Event(run, number, Airports));
                    do await Task.Delay(80);
                    while (await CountAsync(stack, [Key(run, number, Airports)]) <= number / Airports);
                    return (clock.Elapsed - due).TotalMilliseconds;
                })
        );
    }

    private static async Task<double> RateAsync(LocalStack stack, string run, int events, int keys)
    {
        var clock = Stopwatch.StartNew();
        foreach (var numbers in Enumerable.Range(0, events).Chunk(1000))
            await stack.PostAsync("events/departures", numbers.Select(number => Event(run, number, keys)));

        // Reading every key would slow the writes, so the last events' keys are watched, and all are checked
        // afterwards.
        string[] all = [.. Enumerable.Range(0, keys).Select(number => Key(run, number, keys))];
        var watched = Enumerable.Range(events - 4, 4).ToList();
        while (
            await CountAsync(stack, [.. watched.Select(number => Key(run, number, keys))])
            < watched.Sum(number => (number / keys) + 1)
        )
            await Task.Delay(50);
        var elapsed = clock.Elapsed;
        while (await CountAsync(stack, all) is var counted && counted != events)
            elapsed =
                counted < events
                    ? clock.Elapsed
                    : throw new InvalidOperationException($"{counted} events were counted, but {events} were sent.");
        return events / elapsed.TotalSeconds;
    }

    private static string Key(string run, int number, int keys) => $"{run}-{number % keys}";

    private static object Event(string run, int number, int keys) =>
        new
        {
            id = $"{run}-{number}",
            airport_id = Key(run, number, keys),
            at = Start.AddMilliseconds(number * 30L),
            delay = number % 97,
        };

    private static async Task<long> CountAsync(LocalStack stack, string[] keys)
    {
        long count = 0;
        foreach (var some in keys.Chunk(1000))
        {
            var answer = await stack.PostAsync(
                "get-online-features?at=2024-01-01T13:00:00Z",
                new { features = new[] { "airport:departures" }, entities = new { airport_id = some } }
            );
            count += answer
                .GetProperty("results")[1]
                .GetProperty("values")
                .EnumerateArray()
                .Sum(value => value.GetInt64());
        }
        return count;
    }
}
