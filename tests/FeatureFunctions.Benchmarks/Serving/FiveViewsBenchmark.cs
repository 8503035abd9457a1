using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Benchmarks.Hosting;

namespace FeatureFunctions.Benchmarks.Serving;

/// <summary>A service of five views on Tables, under <c>dev</c> and in the published worker, warm and from a cold start.</summary>
internal static class FiveViewsBenchmark
{
    private const string At = "at=2024-02-01T00:00:00Z";
    private const int ColdStarts = 5;
    private const int Warming = 1000;
    private const int Measured = 1000;

    private const string Yaml = """
        project: payments
        entities: { card: { keys: [card] }, shop: { keys: [shop] } }
        sources:
          payments: { columns: { id: long, card: string, shop: string, at: timestamp, amount: double }, event_id: [id], event_time: at }
        views:
          month: { entity: card, source: payments, window: { kind: trailing, size: [7d, 30d], closed: left }, features: { spent: { agg: sum, of: amount } } }
          shops: { entity: card, source: payments, window: { kind: trailing, size: 30d, closed: left }, features: { shops: { agg: count_distinct, of: shop } } }
          last: { entity: card, source: payments, closed: left, features: { last_amount: amount } }
          usual: { entity: shop, source: payments, window: { kind: hopping, size: 1d, every: 1h }, features: { usual: { agg: avg, of: amount } } }
          visits: { entity: shop, source: payments, window: { kind: tumbling, size: 1d }, features: { visits: { agg: count } } }
        services:
          large: { features: ["month:*", "shops:*", "last:*", "usual:*", "visits:*"], training: { source: payments, label: amount > 400 } }
        """;

    private static StringContent Body => new("""{"card": "c1", "shop": "s1"}""");

    public static async Task RunAsync()
    {
        var published = await PublishedWorker.PublishAsync();
        var payments = await Inputs.FromSqlAsync(
            "few-payments.parquet",
            """
            select i as id, 'c' || hash(i, 1) % 200 as card, 's' || hash(i, 2) % 20 as shop,
              timestamp '2024-01-01' + to_seconds(i * 267) as "at", (hash(i, 3) % 50000)::double / 100 as amount
            from range(10000) t(i)
            """
        );
        await using var stack = await LocalStack.StartAsync(Yaml, "--online", "tables");
        await stack.RunAsync("upload", "payments", payments);
        await stack.RunAsync("train", "large", "--split", "2024-01-20");

        var inWorker = new List<double>();
        var underDev = new List<double>();
        for (var start = 0; start < ColdStarts; start++)
        {
            await stack.StopDevAsync();
            var clock = Stopwatch.StartNew();
            await stack.StartDevAsync();
            await UnderDevAsync();
            underDev.Add(clock.Elapsed.TotalMilliseconds);

            // So that the start of dev is over.
            await Task.Delay(TimeSpan.FromSeconds(2));
            await using var cold = await PublishedWorker.StartAsync(published, stack.Address.Storage);
            await cold.AwaitPortAsync();
            await cold.PredictAsync("large", At, Body);
            inWorker.Add(cold.SinceStart.TotalMilliseconds);
        }

        await using var worker = await PublishedWorker.StartAsync(published, stack.Address.Storage);
        await worker.AwaitPortAsync();
        await ReportAsync("in the published worker", inWorker, () => worker.PredictAsync("large", At, Body));
        await ReportAsync("under dev, which also starts Azurite", underDev, UnderDevAsync);

        async Task UnderDevAsync() => (await stack.Api.PostAsync($"predict/large?{At}", Body)).Dispose();
    }

    private static async Task ReportAsync(string where, List<double> cold, Func<Task> predict)
    {
        var times = new List<double>();
        for (var call = 0; call < Warming + Measured; call++)
        {
            var started = Stopwatch.GetTimestamp();
            await predict();
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }
        Figures.Report(
            $"Five views {where}",
            $"from the start of the process to the first prediction {cold.Median():F0} ms; later, median {times[Warming..].Median():F2} ms and p99 {times[Warming..].Quantile(0.99):F1} ms"
        );
    }
}
