using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>One more event, and one read, on a key with a million events in its window and on a key with few.</summary>
internal static class BusyKeyBenchmark
{
    private const int Warming = 10;
    private const int Measured = 40;

    public static async Task RunAsync()
    {
        var file = await PaymentsAsync(Inputs.Scaled(1_100_000));
        foreach (var online in new[] { OnlineStoreKind.Sqlite, OnlineStoreKind.Tables })
        {
            foreach (var (name, window) in Payments.Windows)
                await RunAsync($"{name} on {online}", Payments.Yaml(window), online, file);
        }
    }

    /// <summary>Each aggregate that keeps a sketch, beside the count that shows when an event can be read.</summary>
    public static async Task SketchesAsync()
    {
        string[] features =
        [
            "count_distinct, of: amount",
            "percentile, of: amount, p: 0.95",
            "last_k, of: amount, k: 10",
        ];
        foreach (var events in new[] { 275_000, 1_100_000, 4_400_000 })
        {
            var file = await PaymentsAsync(Inputs.Scaled(events));
            foreach (var feature in features)
                await RunAsync(
                    feature,
                    Payments.Yaml(Payments.Trailing, $"value: {{ agg: {feature} }}"),
                    OnlineStoreKind.Sqlite,
                    file
                );
        }
    }

    // They span 32 days, so the window's old edge cuts through them.
    private static Task<string> PaymentsAsync(int events) =>
        Inputs.FromSqlAsync(
            $"busy-key-{events}.parquet",
            $"""
            select -1 - i as id, if(i % {events / 10} = 1, 'small', 'busy') as card_id,
              timestamp '{Payments.Present}' - to_milliseconds(i * (32 * 86400000::bigint) // {events}) as "at",
              (hash(i) % 50000)::double / 100 as amount
            from range({events}) t(i) order by i desc
            """
        );

    private static async Task RunAsync(string name, string yaml, OnlineStoreKind online, string file)
    {
        await using var stack = await CountedStack.StartAsync(yaml, online);
        var upload = await stack.RunAsync("upload", "payments", file);
        Figures.Report($"The upload, {name}", $"{upload.Seconds:F1} s; {stack.Work.Take()}");

        // In Azure the instance that serves did not write. The small key goes first, and pays for finding the view
        // ready.
        await stack.RestartAsync();
        await stack.Api.CountAsync(["small"]);
        stack.ResetCounters();
        await stack.Api.CountAsync(["busy"]);
        Figures.Report($"The first read of the busy key, {name}", $"{stack.Serving.Take()}");

        // The keys take turns, so that a slow moment costs them alike.
        var busy = new List<Trial>();
        var small = new List<Trial>();
        for (var round = 0; round < Warming + Measured; round++)
        {
            busy.Add(await TryAsync(stack, "busy", 2 * round));
            small.Add(await TryAsync(stack, "small", (2 * round) + 1));
        }
        var ratio = Report(name, busy[Warming..]) / Report(name, small[Warming..]);
        Figures.Report($"The busy key's time over the small key's, {name}", $"{ratio:F2}");
    }

    /// <returns>The median time.</returns>
    private static double Report(string name, List<Trial> trials)
    {
        var median = trials.Select(trial => trial.Milliseconds).Median();
        var dearest = trials.MaxBy(trial => trial.Event.Bytes);
        var read = trials.Select(trial => trial.Read).MaxBy(read => (read.Calls, read.Bytes));
        Figures.Report(
            $"One event on a key of {trials[0].Held:N0}, {name}",
            $"readable after {median:F0} ms; at most {dearest.Event}, and {trials.Max(trial => trial.BlobBytes) / 1e3:N1} KB of blobs. A read: at most {read}"
        );
        return median;
    }

    private static async Task<Trial> TryAsync(CountedStack stack, string card, int id)
    {
        stack.ResetCounters();
        var held = await stack.Api.CountAsync([card]);
        var read = stack.Serving.Take();

        var clock = Stopwatch.StartNew();
        await stack.Api.SendAsync([Payments.Event(id, card)]);
        await stack.Api.AwaitCountAsync([card], held + 1, pause: 5);
        var milliseconds = clock.Elapsed.TotalMilliseconds;

        // What the round does after its write belongs to this event too.
        await Task.Delay(100);
        return new Trial(held, milliseconds, stack.Work.Take(), stack.Blobs.Take().Bytes, read);
    }

    private sealed record Trial(long Held, double Milliseconds, Traffic Event, long BlobBytes, Traffic Read);
}
