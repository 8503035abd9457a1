using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>The engine against itself: what a setting costs. The sides take turns in one process.</summary>
internal static class RatioBenchmarks
{
    private const int Rounds = 3;

    private const string LateYaml = """
        project: payments
        entities: { customer: { keys: [customer] } }
        sources:
          payments:
            columns: { id: long, customer: string, paid_at: timestamp, seen_at: timestamp, amount: double }
            event_id: [id]
            event_time: paid_at
            known_at: seen_at
        views:
          customer:
            entity: customer
            source: payments
            window: { kind: trailing, size: 30d, closed: left }
            features: { total: { agg: sum, of: amount }, payments: { agg: count }, largest: { agg: max, of: amount } }
        services:
          large: { features: ["customer:*"], training: { source: payments, label: amount > 400 } }
        """;

    public static async Task ThreeSizesAsync()
    {
        var input = await Inputs.TransactionsAsync();
        var seconds = await MediansAsync(() => UploadAsync("30d"), () => UploadAsync("[1d, 7d, 30d]"));
        Figures.Report(
            "Five million simulated payments to history and windows, with three sizes against one",
            $"{seconds[1]:F2} s against {seconds[0]:F2} s, ratio {seconds[1] / seconds[0]:F2}"
        );

        async Task UploadAsync(string sizes)
        {
            var folder = Directory.CreateTempSubdirectory("featurefn-bench-");
            var engine = new LocalEngine(Contests.Load(Contests.TrailingYaml.Replace("30d", sizes)), folder.FullName);
            await engine.WriteHistoryAsync(input);
            await engine.WriteWindowsAsync();
            folder.Delete(recursive: true);
        }
    }

    public static async Task AsKnownAsync()
    {
        var folder = Directory.CreateTempSubdirectory("featurefn-bench-");
        var small = await LatePaymentsAsync(500_000, folder);
        var large = await LatePaymentsAsync(5_000_000, folder);
        var seconds = await MediansAsync(
            () => large.WriteTrainingSetAsync(),
            () => large.WriteTrainingSetAsync(asKnown: true),
            () => small.WriteTrainingSetAsync(asKnown: true)
        );
        folder.Delete(recursive: true);
        Figures.Report(
            "A training set of five million simulated payments, a fifth of them up to ten days late",
            $"as known {seconds[1]:F2} s against {seconds[0]:F2} s, ratio {seconds[1] / seconds[0]:F2}; "
                + $"{seconds[1] / seconds[2]:F1} times as long as a tenth of the rows ({seconds[2]:F2} s)"
        );
    }

    private static async Task<LocalEngine> LatePaymentsAsync(int rows, DirectoryInfo folder)
    {
        var input = await Inputs.FromSqlAsync(
            $"late-payments-{rows}.parquet",
            $"""
            select i as id, 'c' || hash(i, 1) % {rows / 50} as customer,
                timestamp '2024-01-01' + to_seconds(i * 7776000 // {rows}) as paid_at,
                paid_at + to_seconds(if(hash(i, 3) % 5 = 0, hash(i, 4) % 864000, 0)::bigint) as seen_at, (hash(i, 2) % 50000)::double / 100 as amount
            from range({rows}) t(i)
            """
        );
        var engine = new LocalEngine(Contests.Load(LateYaml), folder.CreateSubdirectory($"{rows}").FullName);
        await engine.WriteHistoryAsync(input);
        return engine;
    }

    private static async Task<double[]> MediansAsync(params Func<Task>[] sides)
    {
        var seconds = Array.ConvertAll(sides, _ => new List<double>());
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var (index, side) in sides.Index())
            {
                var clock = Stopwatch.StartNew();
                await side();
                seconds[index].Add(clock.Elapsed.TotalSeconds);
            }
        }
        return Array.ConvertAll(seconds, runs => runs.Median());
    }
}
