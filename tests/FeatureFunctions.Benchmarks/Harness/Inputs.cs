using FeatureFunctions.Cli.Emulators;

namespace FeatureFunctions.Benchmarks.Harness;

/// <summary>
/// The benchmarks' data, made once and kept under artifacts/. All of it is simulated but the flights of 2001.
/// </summary>
internal static class Inputs
{
    private static string Folder => Directory.CreateDirectory(Path.GetFullPath("artifacts/benchmark-data")).FullName;

    /// <summary>
    /// A size of the online benchmarks. FEATUREFN_BENCH_SCALE=0.1 makes each a tenth, for a quick look.
    /// </summary>
    public static int Scaled(int size) =>
        (int)(size * double.Parse(Environment.GetEnvironmentVariable("FEATUREFN_BENCH_SCALE") ?? "1"));

    public static Task<string> FlightsAsync(string month, int rows) =>
        MadeAsync($"flights-{month}-{rows}.csv", path =>
            Child.RunAsync(
                Folder,
                "dotnet",
                LocalStack.Program,
                "simulate",
                "flights",
                "--month",
                month,
                "--rows",
                $"{rows}",
                "--out",
                path
            )
        );

    /// <summary>
    /// Three million real flights of the Bureau of Transportation Statistics, as vega-datasets ships them.
    /// </summary>
    public static async Task<string> RealFlightsAsync() =>
        Path.Combine(
            await new NpmPackage("vega-datasets", "3.2.1").InstallAsync(Console.Error.WriteLine, default),
            "data",
            "flights-3m.parquet"
        );

    /// <summary>Five million payments of 100,000 customers over 90 days, in time order.</summary>
    public static Task<string> TransactionsAsync() =>
        FromSqlAsync(
            "transactions.parquet",
            """
            select i as id, 'c' || hash(i, 1) % 100000 as customer, timestamp '2024-01-01' + to_seconds(i * 7776000 // 5000000) as paid_at,
                (hash(i, 2) % 50000)::double / 100 as amount
            from range(5000000) t(i)
            """
        );

    /// <summary>Thirty million airports and instants of the real flights' half year, in no order.</summary>
    public static async Task<string> InstancesAsync() =>
        await FromSqlAsync(
            "instances.parquet",
            $"""
            select origins[(1 + hash(i, 1) % len(origins))::bigint] as origin,
              timestamp '2001-01-01' + to_minutes((hash(i, 2) % (181 * 1440))::bigint) as timestamp
            from range(30000000) t(i), (select list(distinct origin order by origin) as origins from '{await RealFlightsAsync()}')
            """
        );

    public static Task<string> FromSqlAsync(string name, string query) => MadeAsync(name, path =>
        {
            using var duck = Peer.Open();
            duck.Query($"copy ({query}) to '{path}'");
            return Task.CompletedTask;
        });

    private static async Task<string> MadeAsync(string name, Func<string, Task> make)
    {
        var path = Path.Combine(Folder, name);
        var draft = Path.Combine(Folder, $"draft-{name}");
        if (!File.Exists(path))
        {
            await make(draft);
            File.Move(draft, path);
        }
        return path;
    }
}
