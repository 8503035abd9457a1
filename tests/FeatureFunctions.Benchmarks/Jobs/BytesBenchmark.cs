using System.Security.Cryptography;
using System.Text.Json;
using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Benchmarks.Jobs;

/// <summary>
/// The bytes that one job reads from and writes to the offline store, on simulated payments. Each measured job starts
/// with nothing in memory, as on a fresh instance.
/// </summary>
internal static class BytesBenchmark
{
    private const int RowsEachDay = 2740;

    private const string Yaml = """
        project: bytes
        entities: { customer: { keys: [customer] } }
        sources:
          payments:
            columns: { id: string, customer: string, paid_at: timestamp, amount: double }
            event_id: [id]
            event_time: paid_at
        views:
          spend:
            entity: customer
            source: payments
            where: amount > 0
            window: { kind: trailing, size: 1d }
            features: { total: { agg: sum, of: amount } }
        """;

    private static readonly DateTime Today = DateTime.UtcNow.Date.AddDays(-1);

    public static async Task RunAsync()
    {
        await using var azurite = await Azurite.StartAsync(
            null,
            [.. Enumerable.Range(0, 20).Select(i => $"bytes{i}")],
            Console.Error.WriteLine,
            default
        );
        var accounts = new Queue<string>(Enumerable.Range(0, 20).Select(i => azurite.ConnectionString($"bytes{i}")));

        async Task<Bytes> OnHistoryAsync(int days, Func<long, string> idOf, Func<Store, Task> job)
        {
            var store = await Store.OpenAsync(accounts.Dequeue());
            foreach (var some in Enumerable.Range(-days, days).Chunk(365))
                await store.UploadAsync(some.SelectMany(day => Day(day, idOf)));
            return await store.MeasureAsync(job);
        }

        static string Growing(long number) => $"payment-{number + 20_000_000}";
        static string Random(long number) => Convert.ToHexString(SHA256.HashData(BitConverter.GetBytes(number)), 0, 16);

        var fresh = Day(0, Growing).First();
        var old = Day(-360, Growing).First().Replace(",1.5", ",2.5");
        var apart =
            await OnHistoryAsync(365, Growing, store => store.UploadAsync([fresh]))
            + await OnHistoryAsync(365, Growing, store => store.UploadAsync([old]));
        var together = await OnHistoryAsync(365, Growing, store => store.UploadAsync([fresh, old]));
        Figures.Report(
            "A fresh row and the correction of one 360 days old, on a million rows",
            $"together {together}; apart {apart}"
        );

        var passes = await OnHistoryAsync(365, Growing, store => store.StreamAsync(amount: 1));
        var fails = await OnHistoryAsync(365, Growing, store => store.StreamAsync(amount: -1));
        Figures.Report("The materialization of one event of a new key", $"failing 'where' {fails}; passing {passes}");

        foreach (var (name, idOf) in new (string, Func<long, string>)[] { ("growing", Growing), ("random", Random) })
        {
            var year = await OnHistoryAsync(365, idOf, store => store.UploadAsync(Day(0, idOf)));
            var decade = await OnHistoryAsync(3650, idOf, store => store.UploadAsync(Day(0, idOf)));
            Figures.Report(
                $"One more day, with {name} ids",
                $"on ten years {decade}; on one {year}; ratio {(double)decade.Total / year.Total:F2}"
            );
        }
    }

    private static IEnumerable<string> Day(int day, Func<long, string> idOf) =>
        Enumerable
            .Range(0, RowsEachDay)
            .Select(row =>
            {
                var number = ((long)day * RowsEachDay) + row;
                return $"{idOf(number)},c{(ulong)number * 0x9E3779B97F4A7C15 % 10_007},{Today.AddDays(day).AddSeconds(row * 31):s},{1.5 + (row % 500)}";
            });

    private readonly record struct Bytes(long Read, long Written)
    {
        public long Total => Read + Written;

        public static Bytes operator +(Bytes a, Bytes b) => new(a.Read + b.Read, a.Written + b.Written);

        public override string ToString() => $"{Read / 1e6:F2} MB read and {Written / 1e6:F2} MB written";
    }

    private sealed class Store(Stores stores)
    {
        private readonly ServiceProvider services = new ServiceCollection()
            .AddLogging()
            .AddSingleton(stores)
            .AddSingleton(TimeProvider.System)
            .AddRegistryAndLedger()
            .AddIngest()
            .AddStreaming(new ConfigurationBuilder().Build())
            .BuildServiceProvider();

        private static Project Project { get; } = ProjectLoader.Load(new(Yaml, new Dictionary<string, string>()));

        public static async Task<Store> OpenAsync(string account)
        {
            var factory = new StoreFactory(new PlatformSettings { StorageConnectionString = account });
            await factory.PrepareEmulatorsAsync(default);
            var store = new Store(
                factory.Open() with
                {
                    Offline = new MemoryFiles(),
                    Work = new MemoryFiles(),
                    Online = new MemoryOnlineStore(),
                }
            );
            await store.services.GetRequiredService<Applier>().ApplyAsync(Project, false, default);
            return store;
        }

        public async Task<Bytes> MeasureAsync(Func<Store, Task> job)
        {
            var counted = new CountedFiles(stores.Offline);
            await job(new(stores with { Offline = counted }));
            return counted.Bytes;
        }

        public async Task UploadAsync(IEnumerable<string> rows)
        {
            var path = $"payments/{Guid.NewGuid():N}.csv";
            await stores
                .Uploads.GetBlobClient(path)
                .UploadAsync(new BinaryData(string.Join('\n', rows.Prepend("id,customer,paid_at,amount"))));
            await RunAsync(await services.GetRequiredService<JobClaims>().ForBlobAsync(JobKind.Upload, path, default));
        }

        public async Task StreamAsync(double amount)
        {
            var intake = services.GetRequiredService<EventIntake>();
            var body = JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    id = "payment-30000000",
                    customer = "new",
                    paid_at = Today,
                    amount,
                }
            );
            var events = ParsedEvents.Parse(
                Project.Sources[0],
                body,
                new("http", intake.Stamp()),
                TimeProvider.System.Now()
            );
            await intake.AcceptAsync(Project, Project.Sources[0], [events], (_, _, _) => Task.CompletedTask, default);
            await RunAsync(
                await services.GetRequiredService<JobClaims>().ForSourceAsync(JobKind.Materialize, "payments", default)
            );
        }

        private async Task RunAsync(Job job)
        {
            await using var steps = new DirectSteps(services, job.Id);
            await SourceJob.RunAsync(steps, job.Id);
            job = await services.GetRequiredService<IJobLedger>().FindAsync(job.Id, default);
            if (job is not { Status: JobStatus.Succeeded, Warning: null } || job.Accepted + job.Streamed == 0)
                throw new InvalidOperationException($"The job stored nothing. {job.Error}{job.Warning}");
        }
    }

    private sealed class CountedFiles(IFileStore store) : IFileStore
    {
        private long read;
        private long written;

        public Bytes Bytes => new(read, written);

        public async Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation)
        {
            var content = await store.ReadAsync(path, cancellation);
            Interlocked.Add(ref read, content?.Length ?? 0);
            return content;
        }

        public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
        {
            Interlocked.Add(ref written, content.Length);
            return store.WriteAsync(path, content, cancellation);
        }

        public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
        {
            Interlocked.Add(ref written, content.Length);
            return store.TryCreateAsync(path, content, cancellation);
        }

        public Task DeleteAsync(string path, CancellationToken cancellation) => store.DeleteAsync(path, cancellation);

        public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
            store.ListAsync(prefix, cancellation);
    }
}
