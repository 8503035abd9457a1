using FeatureFunctions.Benchmarks.Engine;
using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Jobs;

/// <summary>The whole command, on the three million real flights in the emulator.</summary>
internal static class TrainingSetBenchmark
{
    public static async Task RunAsync()
    {
        var flights = await Inputs.RealFlightsAsync();
        await using var stack = await LocalStack.StartAsync(Contests.RealFlightsYaml);
        await stack.RunAsync("upload", "flights", flights);
        var peerFolder = Path.Combine(stack.Folder, "peer");
        var runs = new List<(Child Ours, Child Theirs)>();
        for (var round = 0; round < 5; round++)
        {
            runs.Add(
                (
                    await stack.RunAsync("training-set", "--service", "delay", "--out", "training.parquet"),
                    await Contests.RealFlights.StartSideAsync(Contest.Theirs, flights, peerFolder, 1)
                )
            );
        }
        Contests.CheckRealFlights(stack.Folder, peerFolder);
        var ours = runs.Select(run => run.Ours.Seconds).Median();
        var theirs = runs.Select(run => run.Theirs.Seconds).Median();
        Figures.Report(
            "featurefn training-set for three million flights through Azurite, against DuckDB's whole process",
            $"{ours:F2} s against {theirs:F2} s, ratio {ours / theirs:F2}; peak {runs.Max(run => run.Ours.Memory):F0} MB against {runs.Max(run => run.Theirs.Memory):F0} MB; answers agree"
        );

        var instances = await Inputs.InstancesAsync();
        var large = await stack.RunAsync(
            "training-set",
            "--instances",
            instances,
            "--features",
            "airport:*",
            "--out",
            "large.parquet"
        );
        using var duck = Peer.Open();
        var counts = duck.Rows(
            $"""
            select count(*), count(*) filter (i.origin != s.origin or i.timestamp != s.timestamp or s.average_delay is distinct from w.average_delay)
            from '{instances}' i positional join '{stack.Folder}/large.parquet' s
            left join '{peerFolder}/windows.parquet' w on w.origin = i.origin and w.timestamp = date_trunc('hour', i.timestamp)
            """
        )[0];
        if (counts is not [30_000_000L, 0L])
            throw new InvalidOperationException($"{counts[1]} of {counts[0]} rows of the large set are wrong.");
        Figures.Report(
            "A training set of 30 million instances in no order",
            $"{large.Seconds:F1} s, peak {large.Memory:F0} MB; answers and order agree"
        );
    }
}
