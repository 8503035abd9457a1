using Azure.Core;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Wiring;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>
/// Gives each test an empty storage account in one in-memory Azurite. The emulators start on first use and end with
/// this process.
/// </summary>
internal static class TestStorage
{
    private static readonly string[] Accounts = [.. Enumerable.Range(0, 2000).Select(number => $"test{number}")];
    private static readonly Lazy<Task<Azurite>> Emulator = new(() =>
        UnlessQuick(() => Azurite.StartAsync(null, Accounts, Console.Error.WriteLine, default))
    );
    private static readonly Lazy<Task<CosmosServer>> Cosmos = new(() =>
        UnlessQuick(() => CosmosServer.StartAsync(Console.Error.WriteLine, default))
    );
    private static int taken = -1;

    /// <summary>The connection string of an account that holds nothing, not even containers.</summary>
    public static async Task<string> NewAccountAsync() =>
        (await Emulator.Value).ConnectionString(Accounts[Interlocked.Increment(ref taken)]);

    /// <param name="adjust">Can add a pipeline policy that watches or fails storage calls.</param>
    public static async Task<Stores> NewStoresAsync(Action<ClientOptions> adjust = null) =>
        await OpenAsync(new PlatformSettings { StorageConnectionString = await NewAccountAsync() }, adjust);

    /// <summary>All callers share one Cosmos container, so each must use view names of its own.</summary>
    public static async Task<Stores> NewCosmosStoresAsync() =>
        await OpenAsync(
            new PlatformSettings
            {
                StorageConnectionString = await NewAccountAsync(),
                Online = OnlineStoreKind.Cosmos,
                CosmosConnectionString = (await Cosmos.Value).ConnectionString,
            }
        );

    /// <summary>In front of the container that <see cref="NewCosmosStoresAsync"/> uses.</summary>
    public static async Task<MeteredCosmos> NewMeteredCosmosAsync(int throughput) =>
        await MeteredCosmos.StartAsync((await Cosmos.Value).ConnectionString, throughput);

    /// <param name="file">Its folder is made if need be.</param>
    public static async Task<Stores> NewSqliteStoresAsync(string file) =>
        await OpenAsync(
            new PlatformSettings
            {
                StorageConnectionString = await NewAccountAsync(),
                Online = OnlineStoreKind.Sqlite,
                SqliteFile = file,
            }
        );

    public static async Task<Stores> OpenAsync(PlatformSettings settings, Action<ClientOptions> adjust = null)
    {
        await new StoreFactory(settings).PrepareEmulatorsAsync(default);
        return new StoreFactory(settings, adjust: adjust).Open();
    }

    private static Task<T> UnlessQuick<T>(Func<Task<T>> start)
    {
        Assert.SkipWhen(
            Environment.GetEnvironmentVariable("FEATUREFN_TEST_QUICK") is not null,
            "It needs an emulator."
        );
        return start();
    }
}
