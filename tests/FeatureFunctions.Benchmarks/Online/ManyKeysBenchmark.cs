using System.Diagnostics;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.Sqlite;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>A simulated table of customers, one row each, from <c>featurefn upload</c> until all can be read.</summary>
internal static class ManyKeysBenchmark
{
    private static readonly int Some = Inputs.Scaled(30_000);
    private static readonly int Many = Inputs.Scaled(1_000_000);

    public static async Task RunAsync()
    {
        var online = new List<double>();
        var offline = new List<double>();
        for (var run = 0; run < 3; run++)
        {
            online.Add((await UnderDevAsync(Some, isOnline: true)).Seconds);
            offline.Add((await UnderDevAsync(Some, isOnline: false)).Seconds);
        }
        Figures.Report(
            $"{Some:N0} keys under dev",
            $"{online.Median():F2} s against {offline.Median():F2} s with online: false, ratio {online.Median() / offline.Median():F2}; {await CountAsync(Some)}"
        );

        var (seconds, memory) = await UnderDevAsync(Many, isOnline: true);
        Figures.Report(
            $"{Many:N0} keys under dev",
            $"{seconds:F1} s, worker's peak {memory:F0} MB; {await CountAsync(Many)}"
        );
    }

    /// <summary>The same file name again, with every hundredth customer changed.</summary>
    public static async Task SnapshotAsync()
    {
        await using var stack = await CountedStack.StartAsync(Yaml(isOnline: true));
        var snapshot = Path.Combine(stack.Folder, "customers.csv");
        File.Copy(await CustomersAsync(Some), snapshot);
        await stack.RunAsync("upload", "customers", snapshot);
        stack.ResetCounters();

        File.Copy(await CustomersAsync(Some, raise: 1), snapshot, overwrite: true);
        var upload = await stack.RunAsync("upload", "customers", snapshot);
        var traffic = stack.Work.Take();
        await RequireOnlineAsync(stack.Api, Some, raise: 1);
        Figures.Report(
            $"A snapshot of {Some:N0} keys with 1% changed",
            $"{upload.Seconds:F2} s, and {(double)traffic.Writes / Some:P2} of the keys written; {traffic}"
        );
    }

    /// <summary>
    /// The store alone, in the rounds that a job makes, while a reader asks for one item after another.
    /// </summary>
    public static async Task SqliteAsync()
    {
        var folder = Directory.CreateTempSubdirectory("featurefn-bench-");
        var file = Path.Combine(folder.FullName, "online.db");
        SqliteItems.Create(file);
        using (var store = new SqliteOnlineStore(file))
        {
            var processor = Environment.CpuUsage.TotalTime;
            var filling = Task.Run(() => FillAsync(store));
            var reads = new List<double>();
            while (!filling.IsCompleted)
            {
                var started = Stopwatch.GetTimestamp();
                await store.ReadAsync(new OnlineAddress("view", "c0"), default);
                reads.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
                await Task.Delay(10);
            }
            processor = Environment.CpuUsage.TotalTime - processor;
            Figures.Report(
                $"{Many:N0} new items of 100 bytes, read and then written in SQLite",
                $"{await filling:F1} s, {processor.TotalSeconds:F1} s of processor time; a read meanwhile: median {reads.Median():F2} ms, p99 {reads.Quantile(0.99):F2} ms"
            );
        }
        folder.Delete(recursive: true);
    }

    private static async Task<double> FillAsync(SqliteOnlineStore store)
    {
        var clock = Stopwatch.StartNew();
        var content = new byte[100];
        foreach (
            var addresses in Enumerable
                .Range(0, Many)
                .Select(key => new OnlineAddress("view", $"c{key}"))
                .Chunk(store.KeysAtOnce)
        )
        {
            await store.ReadAsync(addresses, default);
            var written = await store.TryWriteAsync(
                [.. addresses.Select(address => new OnlineWrite(address, content, null))],
                default
            );
            if (written.Contains(false))
                throw new InvalidOperationException("A new item was refused.");
        }
        return clock.Elapsed.TotalSeconds;
    }

    private static string Yaml(bool isOnline) =>
        $$"""
            project: customers
            entities: { customer: { keys: [customer_id] } }
            sources:
              customers:
                columns: { customer_id: string, points: long, city: string, balance: double }
                event_id: [customer_id]
            views:
              profile:
                entity: customer
                source: customers
                online: {{(isOnline ? "true" : "false")}}
                features: { points: points, city: city, balance: balance }
            """;

    /// <param name="raise">Added to the points of every hundredth customer.</param>
    private static Task<string> CustomersAsync(int count, int raise = 0) =>
        Inputs.FromSqlAsync(
            $"customers-{count}-{raise}.csv",
            $"""
            select 'c' || i as customer_id, i + if(i % 100 = 0, {raise}, 0) as points, 'city' || hash(i, 1) % 500 as city,
              (hash(i, 2) % 500000)::double / 100 as balance
            from range({count}) t(i) order by hash(i, 3)
            """
        );

    private static async Task<(double Seconds, double Memory)> UnderDevAsync(int count, bool isOnline)
    {
        var file = await CustomersAsync(count);
        await using var stack = await LocalStack.StartAsync(Yaml(isOnline));

        // The first job in a process also pays for the compiler.
        await File.WriteAllTextAsync(
            Path.Combine(stack.Folder, "warm.csv"),
            "customer_id,points,city,balance\nwarm,1,a,1\n"
        );
        await stack.RunAsync("upload", "customers", "warm.csv");
        var upload = await stack.RunAsync("upload", "customers", file);
        var memory = Child.PeakMemory(stack.Dev);
        if (isOnline)
            await RequireOnlineAsync(stack.Api, count, raise: 0);
        return (upload.Seconds, memory);
    }

    private static async Task<Traffic> CountAsync(int count)
    {
        await using var stack = await CountedStack.StartAsync(Yaml(isOnline: true));
        await stack.RunAsync("upload", "customers", await CustomersAsync(count));
        return stack.Work.Take();
    }

    private static async Task RequireOnlineAsync(HttpClient api, int count, int raise)
    {
        foreach (var some in Enumerable.Range(0, count).Chunk(1000))
        {
            var expected = some.Sum(number => (long)number + (number % 100 == 0 ? raise : 0));
            var served = await api.SumAsync("profile:points", "customer_id", [.. some.Select(number => $"c{number}")]);
            if (served != expected)
                throw new InvalidOperationException(
                    $"The customers from c{some[0]} have {served} points, and not {expected}."
                );
        }
    }
}
