using FeatureFunctions.App.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>The app's timers and jobs on stores in memory that count their calls, under a clock that a test sets.</summary>
internal sealed class SimulatedApp : ILoggerProvider, ILogger
{
    private const string Yaml = """
        project: sample
        entities:
          thing: { keys: [k] }
        sources:
          events:
            columns: { id: string, k: string, at: timestamp, x: double, n: long, s: string, keep: bool }
            event_id: [id]
            event_time: at
        views:
          fresh: { entity: thing, source: events, where: keep, ttl: 5m, features: { x: x, n: { value: n, default: -1 }, s: s } }
        """;

    // A test streams two batches a day, and a busy source one each second.
    private const int BatchesStoodFor = 43_200;

    // So that a year of few rows makes as many files as a year of many.
    private static readonly Sizing Small = new()
    {
        RowGroupRows = 32,
        HistoryFileRows = 128,
        FeatureFileRows = 64,
    };

    private readonly Stores stores;
    private IServiceProvider services;

    private SimulatedApp()
    {
        Uploads = new(Meter);
        Offline = new(Meter, _ => 1);
        Work = new(Meter, path => path.StartsWith("inbox/", StringComparison.Ordinal) ? BatchesStoodFor : 1);
        Jobs = new(Meter);
        Hub = new(Meter);
        var empty = new MemoryBlobs(Meter);
        stores = new(
            Uploads.Client("uploads"),
            empty.Client("requests"),
            empty.Client("training-sets"),
            Offline,
            new MemoryFiles(),
            Work,
            new MemoryTable(Meter),
            Jobs,
            new MeteredItems(Meter, new())
        );
        Restart();
    }

    public Meter Meter { get; } = new();
    public MemoryBlobs Uploads { get; }
    public SoftDeleteFiles Offline { get; }
    public SoftDeleteFiles Work { get; }
    public MemoryTable Jobs { get; }
    public MemoryTaskHub Hub { get; }
    public Deployment Deployment { get; private set; }

    /// <summary>The timers log a fault and go on, so a test must look here.</summary>
    public List<Exception> Faults { get; } = [];

    public static async Task<SimulatedApp> StartAsync()
    {
        var app = new SimulatedApp();
        await app.Deployment.ApplyAsync(Yaml);
        return app;
    }

    /// <summary>Forgets all that the process remembered.</summary>
    public void Restart()
    {
        services = new ServiceCollection()
            .AddLogging(logging => logging.AddProvider(this))
            .AddSingleton(stores)
            .AddSingleton<TimeProvider>(Meter)
            .AddSingleton(Small)
            .AddRegistryAndLedger()
            .AddIngest()
            .AddStreaming(new ConfigurationBuilder().Build())
            .AddSingleton<Sweep>()
            .AddSingleton<DailyUpkeep>()
            .BuildServiceProvider();
        Deployment = new(services) { Project = Sample.Load(Yaml) };
    }

    public Task SweepAsync() => services.GetRequiredService<Sweep>().RunAsync(new(), Hub, default);

    public Task UpkeepAsync() => services.GetRequiredService<DailyUpkeep>().RunAsync(new(), Hub, default);

    /// <summary>Runs the one job that the sweep has started.</summary>
    public async Task<Job> RunStartedAsync(JobKind expected)
    {
        Assert.Empty(Faults);
        Assert.Single(Hub.Started);
        var job = await Deployment.Ledger.FindAsync(Hub.Started.Dequeue(), default);
        Assert.Equal(expected, job.Kind);
        return await Deployment.RunAsync(job);
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    void ILogger.Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception exception,
        Func<TState, Exception, string> formatter
    )
    {
        if (exception is not null)
            Faults.Add(exception);
    }

    public void Dispose() => Uploads.Dispose();

    private sealed class MeteredItems(Meter meter, MemoryOnlineStore items) : IOnlineStore
    {
        public int KeysAtOnce => items.KeysAtOnce;

        public Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
        {
            meter.Charge(addresses.Count);
            return items.ReadAsync(addresses, cancellation);
        }

        public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation)
        {
            meter.Charge(writes.Count);
            return items.TryWriteAsync(writes, cancellation);
        }

        public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
        {
            meter.Charge(addresses.Count);
            return items.DeleteAsync(addresses, cancellation);
        }
    }
}
