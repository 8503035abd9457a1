using System.Globalization;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>
/// Random runs of all that can happen to a source, held against a plain model after each step. A failure prints its
/// steps. To search further, set FEATUREFN_MODEL_SEEDS to the number of runs.
/// </summary>
public class ModelTests
{
    private const int Steps = 25;

    private static readonly SourceKind[] Kinds =
    [
        SourceKind.Plain,
        SourceKind.LongIds,
        SourceKind.Versioned,
        SourceKind.Appending,
        SourceKind.Versioned | SourceKind.Appending | SourceKind.LongIds,
        SourceKind.NoIds,
        SourceKind.NoIds | SourceKind.Appending,
        SourceKind.Timeless,
        SourceKind.Timeless | SourceKind.Versioned | SourceKind.LongIds,
        SourceKind.Timeless | SourceKind.NoIds,
        SourceKind.Deleting,
        SourceKind.Deleting | SourceKind.Versioned | SourceKind.LongIds,
        SourceKind.Deleting | SourceKind.Timeless,
    ];

    public static TheoryData<SourceKind, int> Runs
    {
        get
        {
            var seeds = int.Parse(
                Environment.GetEnvironmentVariable("FEATUREFN_MODEL_SEEDS") ?? "18",
                CultureInfo.InvariantCulture
            );
            return [.. Enumerable.Range(0, seeds).Select(seed => (Kinds[seed % Kinds.Length], seed))];
        }
    }

    [Theory, MemberData(nameof(Runs))]
    public async Task Whatever_happens_every_reader_sees_what_is_supplied(SourceKind kind, int seed) =>
        await RunAsync(kind, seed, new MemoryOnlineStore(), Steps, keysRead: int.MaxValue);

    [Fact]
    public async Task So_it_is_on_tables() =>
        await RunAsync(SourceKind.LongIds, 1001, (await TestStorage.NewStoresAsync()).Online, steps: 10, keysRead: 2);

    [Fact]
    public async Task So_it_is_on_cosmos() =>
        await RunAsync(
            SourceKind.Plain,
            1002,
            (await TestStorage.NewCosmosStoresAsync()).Online,
            steps: 10,
            keysRead: 2
        );

    [Fact]
    public async Task So_it_is_on_sqlite()
    {
        var folder = Directory.CreateTempSubdirectory("featurefn-test-");
        var stores = await TestStorage.NewSqliteStoresAsync(Path.Combine(folder.FullName, "online.db"));
        await RunAsync(SourceKind.Versioned, 1003, stores.Online, Steps, keysRead: int.MaxValue);
        folder.Delete(recursive: true);
    }

    /// <summary>
    /// In every third run the huge key is too large to be searched for the event that a correction moves.
    /// </summary>
    private static Sizing SizingOf(int seed)
    {
        var tiny = Deployment.Tiny;
        return seed % 3 == 0 ? tiny with { Online = tiny.Online with { SearchedEvents = 6 } } : tiny;
    }

    private static async Task RunAsync(SourceKind kind, int seed, IOnlineStore online, int steps, int keysRead)
    {
        // The seed in the views' names keeps runs apart in a store that they share.
        var views = ModelView
            .For(kind, plain: seed % 2 == 0)
            .Select(view => view with { Name = $"{view.Name}_{seed}" });
        var project = new ModelProject(kind, [.. views]);
        var clock = new StillClock();
        var stores = await Deployment.InMemoryAsync() with { Online = online };
        var driver = await Driver.StartAsync(project, SizingOf(seed), clock, stores);
        await new ModelRun(project, driver, clock, seed) { KeysRead = keysRead }.RunAsync(steps);
    }
}
