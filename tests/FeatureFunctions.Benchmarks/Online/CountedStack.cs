using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>
/// The host of <c>dev</c> in this process, with counters on its stores. Commands find it as they find <c>dev</c>.
/// </summary>
internal sealed class CountedStack : IAsyncDisposable
{
    private IDisposable _claim;
    private Azurite _azurite;
    private LocalHostOptions _options;
    private LocalFunctionHost _host;

    public string Folder { get; } = Directory.CreateTempSubdirectory("featurefn-bench-").FullName;

    public HttpClient Api { get; private set; }

    /// <summary>The online store, as requests use it.</summary>
    public TrafficCounter Serving { get; } = new();

    /// <summary>The online store, as jobs and streams use it, and every write whoever makes it.</summary>
    public TrafficCounter Work { get; } = new();

    /// <summary>The container <c>work</c>.</summary>
    public TrafficCounter Blobs { get; } = new();

    /// <param name="cosmos">The connection string, if the store is Cosmos DB.</param>
    public static async Task<CountedStack> StartAsync(
        string yaml,
        OnlineStoreKind online = OnlineStoreKind.Sqlite,
        string cosmos = null
    )
    {
        var stack = new CountedStack();
        var folder = new DevFolder(stack.Folder);
        await File.WriteAllTextAsync(Path.Combine(stack.Folder, "features.yaml"), yaml);
        stack._claim = await folder.ClaimAsync(default);
        var sqlite = new DevOnlineStore(folder, online).SqliteFile;
        stack._azurite = await Azurite.StartAsync(
            folder.StorageFolder,
            [Azurite.DefaultAccount],
            Console.Error.WriteLine,
            default
        );
        stack._options = new LocalHostOptions(stack._azurite.ConnectionString())
        {
            Cosmos = cosmos,
            Sqlite = sqlite,

            // Unlike dev, it asks the container.
            Settings = new Dictionary<string, string> { [PlatformSettings.CosmosThroughputSetting] = "" },
            ConfigureServices = services =>
                services.AddSingleton(provider => stack.Counted(provider.GetRequiredService<StoreFactory>().Open())),
        };
        await stack.StartHostAsync();
        await stack.RunAsync("apply");
        stack.ResetCounters();
        return stack;
    }

    public Task<Child> RunAsync(params string[] arguments) =>
        Child.RunAsync(Folder, "dotnet", [LocalStack.Program, .. arguments]);

    /// <summary>Leaves nothing in the host's caches.</summary>
    public async Task RestartAsync()
    {
        Api.Dispose();
        await _host.DisposeAsync();
        await StartHostAsync();
    }

    public void ResetCounters()
    {
        Serving.Take();
        Work.Take();
        Blobs.Take();
    }

    public async ValueTask DisposeAsync()
    {
        Api.Dispose();
        await _host.DisposeAsync();
        await _azurite.DisposeAsync();
        _claim.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    private async Task StartHostAsync()
    {
        _host = await LocalFunctionHost.StartAsync(_options, default);
        Api = ApiHandler.NewClient(_host.Url, null);
        new DevFolder(Folder).Publish(new DevAddress(_host.Url, _options.Storage, _options.Cosmos, _options.Sqlite));
    }

    private Stores Counted(Stores stores) =>
        stores with
        {
            Online = new CountedOnlineStore(stores.Online, reads: Serving, changes: Work),
            OnlineWork = new CountedOnlineStore(stores.OnlineWork, reads: Work, changes: Work),
            Work = new CountedFiles(stores.Work, Blobs),
        };
}
