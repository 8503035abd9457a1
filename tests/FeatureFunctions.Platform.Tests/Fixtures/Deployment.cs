using System.Collections.Concurrent;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;
using FeatureFunctions.Platform.Views;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>The platform's services on some stores, and the checks that hold them against the oracle.</summary>
internal sealed class Deployment(IServiceProvider services)
{
    /// <summary>So small that a few dozen rows make many row groups, files, slices, shards and passes.</summary>
    public static Sizing Tiny { get; } =
        new()
        {
            RowGroupRows = 4,
            HistoryFileRows = 12,
            FeatureFileRows = 8,
            PieceCells = 400,
            IdsAtOnce = 16,
            KeysPerPiece = 2,
            EventsPerWrite = 7,
            Online = new(HeadEvents: 4, SliceEvents: 3, SearchedEvents: 10_000) { PageSlices = 2, FoldMargin = 1 },
        };

    public Stores Stores => Get<Stores>();

    public IRegistry Registry => Get<IRegistry>();

    public IJobLedger Ledger => Get<IJobLedger>();

    public OfflineTables Tables => Get<OfflineTables>();

    public Project Project { get; set; } = Sample.Project;

    public Func<string, Func<Task<object>>, Task<object>> AroundSteps { get; set; }

    public static async Task<Stores> InMemoryAsync() =>
        await TestStorage.NewStoresAsync() with
        {
            Offline = new MemoryFiles(),
            Work = new MemoryFiles(),
            Online = new MemoryOnlineStore(),
        };

    public static async Task<Deployment> StartAsync(
        Stores stores = null,
        Sizing sizing = null,
        string yaml = Sample.Yaml,
        TimeProvider clock = null,
        IJobLedger ledger = null
    )
    {
        var services = new ServiceCollection();
        if (ledger is not null)
            services.AddSingleton(ledger);
        var deployment = new Deployment(
            services
                .AddLogging(logging => logging.SetMinimumLevel(LogLevel.Error).AddConsole())
                .AddSingleton(stores ?? await InMemoryAsync())
                .AddSingleton(clock ?? TimeProvider.System)
                .AddSingleton(sizing ?? Sizing.Default)
                .AddRegistryAndLedger()
                .AddSingleton<IConfiguration>(new ConfigurationBuilder().Build())
                .AddIngest()
                .AddServing()
                .AddStreaming(new ConfigurationBuilder().Build())
                .BuildServiceProvider()
        );
        await deployment.ApplyAsync(yaml);
        return deployment;
    }

    public T Get<T>() => services.GetRequiredService<T>();

    public async Task ApplyAsync(string yaml, bool deleteData = false)
    {
        var result = await Get<Applier>().ApplyAsync(Sample.Load(yaml), deleteData, default);
        Project = Sample.Load(yaml);
        foreach (var job in result.Jobs)
            Succeeded(await RunAsync(job));
    }

    public async Task<Job> ClaimAsync(string path, byte[] content)
    {
        await Stores.Uploads.GetBlobClient(path).UploadAsync(new BinaryData(content), overwrite: true);
        return await Get<JobClaims>().ForBlobAsync(JobKind.Upload, path, default);
    }

    public async Task<Job> RunAsync(Job job)
    {
        await SourceJob.RunAsync(new DirectSteps(services, job.Id) { Around = AroundSteps }, job.Id);
        return await Ledger.FindAsync(job.Id, default);
    }

    public async Task<Job> RunAsync(JobKind kind) =>
        Succeeded(await RunAsync(await Get<JobClaims>().ForSourceAsync(kind, "events", default)));

    public async Task<Job> UploadAsync(string name, IEnumerable<Event> events) =>
        Succeeded(await RunAsync(await ClaimAsync($"events/{name}", Sample.ToCsv(events))));

    /// <summary>
    /// Takes events in as the HTTP route does, and returns the signals for the test to deliver, repeat or lose.
    /// </summary>
    public Task<List<(Shard Shard, string Batch)>> SendAsync(IEnumerable<Event> events) =>
        SendAsync(Project.Sources[0], Sample.ToJson(events));

    /// <inheritdoc cref="SendAsync(IEnumerable{Event})"/>
    public async Task<List<(Shard Shard, string Batch)>> SendAsync(SourceDefinition source, byte[] json)
    {
        var intake = Get<EventIntake>();
        var parsed = ParsedEvents.Parse(source, json, new("http", intake.Stamp()), TimeProvider.System.Now());
        Assert.Empty(parsed.Bad);

        var signals = new ConcurrentQueue<(Shard, string)>();
        await intake.AcceptAsync(
            Project,
            source,
            [parsed],
            (shard, batch, _) => Task.Run(() => signals.Enqueue((shard, batch)), default),
            default
        );
        return [.. signals];
    }

    /// <summary>Returns whether a key asked for a materialization.</summary>
    public async Task<bool> DeliverAsync(IEnumerable<(Shard Shard, string Batch)> signals)
    {
        var needsHistory = false;
        foreach (var (shard, batch) in signals)
            needsHistory |= (await Get<StreamWindows>().ApplyAsync(shard, [batch], default)).NeedsHistory;
        return needsHistory;
    }

    public static Job Succeeded(Job job)
    {
        Assert.True(job.Status == JobStatus.Succeeded, $"{job.Status}: {job.Error}");
        return job;
    }

    public static async Task<Batch> CollectAsync(RowSet rows) =>
        Batch.Concat(rows.Fields, await rows.Batches.ToListAsync());

    public async Task<List<object[]>> ExportAsync(string view, bool latest = false) =>
        (await CollectAsync(await FeatureExport.ReadAsync(Tables, Project.View(view), latest, default))).Rows();

    public async Task<object[]> OnlineAsync(string view, string key, long at) =>
        (
            await Get<OnlineReader>()
                .ReadAsync(Project.View(view), Batch.Of(("k", Column.Of(DataType.String, Value.Of(key)))), at, default)
        ).Features.Row(0);

    public async Task AssertHoldsAsync(IReadOnlyList<Event> standing)
    {
        await AssertOfflineAsync(standing);
        await AssertOnlineAsync(standing);
    }

    /// <summary>Feature tables and training sets both.</summary>
    public async Task AssertOfflineAsync(IReadOnlyList<Event> standing)
    {
        var questions = Sample
            .Times.Draw(24)
            .Index()
            .Select(pair => (Key: Sample.Keys[pair.Index % 3], Time: pair.Item))
            .ToList();
        var instances = InputFile.InMemory(
            "i.csv",
            System.Text.Encoding.UTF8.GetBytes(
                "thing,timestamp\n" + string.Concat(questions.Select(q => $"{q.Key},{Sample.Iso(q.Time)}\n"))
            )
        );
        foreach (var view in Project.Views.Select(view => view.Label))
        {
            var expected = Oracle.Table(view, standing);
            var actual = await ExportAsync(view);
            Assert.True(
                expected.Count == actual.Count,
                $"The table of {view} has {actual.Count} rows, not {expected.Count}."
            );
            foreach (var (want, got) in expected.Zip(actual))
                Oracle.AssertSame(want, got, $"table {view}");

            var set = await CollectAsync(
                await new TrainingSetBuilder(Tables).ForInstancesAsync(
                    instances,
                    Project.Features([$"{view}:*"]),
                    "timestamp",
                    default
                )
            );
            foreach (var (row, (key, time)) in questions.Index())
                Oracle.AssertSame(
                    Oracle.Answer(view, standing, key, time),
                    set.Row(row)[2..],
                    $"training set {view}, {key} at {time}"
                );
        }
    }

    /// <summary>
    /// From each key's newest event on the answer is the oracle's; before it, the oracle's or a refusal.
    /// </summary>
    public async Task AssertOnlineAsync(IReadOnlyList<Event> standing, params long[] minutesAfter)
    {
        long[] offsets = minutesAfter.Length > 0 ? minutesAfter : [-12, -3, 0, 2, 5, 7, 9, 20];
        var keys = standing.Select(e => e.Key).Union(Sample.Keys);
        foreach (var (view, key) in Project.Views.SelectMany(view => keys.Select(key => (view.Label, key))))
        {
            var newest = Oracle.Of(standing, key).LastOrDefault()?.Time ?? 0;
            foreach (var at in offsets.Select(minutes => newest + (minutes * Oracle.Minute)))
            {
                try
                {
                    Oracle.AssertSame(
                        Oracle.Answer(view, standing, key, at),
                        await OnlineAsync(view, key, at),
                        $"online {view}, {key} at {at}"
                    );
                }
                catch (RefusedException) when (at < newest) { }
            }
        }
    }
}
