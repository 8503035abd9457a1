using System.Diagnostics;
using System.Net.Http.Json;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>
/// Steady predictions during a backfill and during a stream's backlog, on a Cosmos server that charges and throttles.
/// </summary>
internal static class CosmosBudgetBenchmark
{
    // Small, so that the limit is the budget and not this machine.
    private const int Throughput = 2000;
    private const int Budget = Throughput / 2;
    private const int PredictionsPerSecond = 50;
    private const int KnownCards = 20;

    public static async Task RunAsync()
    {
        var keys = Inputs.Scaled(5000);
        await using var server = await CosmosServer.StartAsync(Console.Error.WriteLine, default);
        await using var cosmos = await MeteredCosmos.StartAsync(server.ConnectionString, Throughput);
        await using var stack = await CountedStack.StartAsync(
            Payments.Yaml(Payments.Trailing),
            OnlineStoreKind.Cosmos,
            cosmos.ConnectionString
        );
        await stack.RunAsync(
            "upload",
            "payments",
            await PaymentsAsync("known", firstId: 0, 10 * KnownCards, KnownCards)
        );
        await stack.RunAsync("train", "amount", "--split", "2024-01-28");
        var backfill = await PaymentsAsync("backfilled", firstId: 1000, keys, keys);

        await PredictDuringAsync(stack.Api, Task.Delay(TimeSpan.FromSeconds(3)));
        var charged = cosmos.Charged;
        var idle = await PredictDuringAsync(stack.Api, Task.Delay(Inputs.Scaled(30_000)));
        var predictionCharge = (cosmos.Charged - charged) / idle.Length;
        var idleP99 = idle.Select(one => one.Milliseconds).Quantile(0.99);
        Figures.Report(
            $"{PredictionsPerSecond} predictions a second on {Throughput} RU/s, with no other work",
            $"p99 {idleP99:F1} ms, {idle.Count(one => one.Failed)} of {idle.Length} failed, {predictionCharge:F1} RU each"
        );

        await MeasureAsync($"A backfill of {keys:N0} keys", () => stack.RunAsync("upload", "payments", backfill));
        int[] ids = [.. Enumerable.Range(500_000, keys)];
        await MeasureAsync($"A stream's backlog of {keys:N0} keys", () => StreamAsync(stack, ids));
        foreach (var some in ids.Chunk(100))
            await stack.Api.AwaitCountAsync([.. some.Select(id => $"new{id}")], some.Length, pause: 500);

        // Both the share of the budget and the p99 are of the time from the first write to the last.
        async Task MeasureAsync(string name, Func<Task> work)
        {
            stack.ResetCounters();
            var chargedBefore = cosmos.Charged;
            var throttledBefore = cosmos.Throttled;
            var predictions = await PredictDuringAsync(stack.Api, work());
            var traffic = stack.Work.Take();
            var spent = cosmos.Charged - chargedBefore - (predictions.Length * predictionCharge);
            var seconds = (traffic.LastWrite - traffic.FirstWrite).Value.TotalSeconds;
            var p99 = predictions
                .Where(one => one.At >= traffic.FirstWrite && one.At <= traffic.LastWrite)
                .Select(one => one.Milliseconds)
                .Quantile(0.99);
            Figures.Report(
                name,
                $"{spent:N0} RU in {seconds:F1} s, {spent / seconds / Budget:P0} of the budget; {cosmos.Throttled - throttledBefore} requests throttled; "
                    + $"{predictions.Count(one => one.Failed)} of {predictions.Length} predictions failed, p99 {p99:F1} ms, ratio {p99 / idleP99:F2}; {traffic}"
            );
        }
    }

    private static Task<string> PaymentsAsync(string prefix, int firstId, int count, int cards) =>
        Inputs.FromSqlAsync(
            $"{prefix}-cards-{count}.csv",
            $"""
            select {firstId} + i as id, '{prefix}' || i % {cards} as card_id,
              timestamp '{Payments.Present}' - to_hours(1 + i % 400) as "at", (hash(i) % 50000)::double / 100 as amount
            from range({count}) t(i)
            """
        );

    // Polling for the events would spend request units, so this watches the counter, and the caller checks afterwards.
    private static async Task StreamAsync(CountedStack stack, int[] ids)
    {
        await stack.Api.SendAsync(ids.Select(id => Payments.Event(id, $"new{id}")));
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        while (stack.Work.Sum.Writes < ids.Length)
            await Task.Delay(50, patience.Token);
        await Task.Delay(TimeSpan.FromSeconds(1));
    }

    // Each is sent on time, however long those before it take.
    private static async Task<Prediction[]> PredictDuringAsync(HttpClient api, Task work)
    {
        var predictions = new List<Task<Prediction>>();
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1.0 / PredictionsPerSecond));
        while (!work.IsCompleted && await timer.WaitForNextTickAsync())
            predictions.Add(PredictAsync(api, $"known{predictions.Count % KnownCards}"));
        await work;
        return await Task.WhenAll(predictions);
    }

    private static async Task<Prediction> PredictAsync(HttpClient api, string card)
    {
        var at = DateTime.UtcNow;
        var clock = Stopwatch.StartNew();
        try
        {
            (await api.PostAsJsonAsync($"predict/amount?{Payments.ReadAt}", new { card_id = card })).Dispose();
            return new Prediction(at, clock.Elapsed.TotalMilliseconds, Failed: false);
        }
        catch (HttpProblemException)
        {
            return new Prediction(at, clock.Elapsed.TotalMilliseconds, Failed: true);
        }
    }

    private sealed record Prediction(DateTime At, double Milliseconds, bool Failed);
}
