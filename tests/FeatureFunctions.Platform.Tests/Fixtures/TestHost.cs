using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.DurableTask.Client;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>The local host in this process, with the app's functions, on an empty storage account.</summary>
internal sealed class TestHost(LocalFunctionHost host, LocalHostOptions options) : IAsyncDisposable
{
    /// <summary>Takes paths relative to /api/, and returns every answer as it is.</summary>
    public HttpClient Api { get; } = new(LoopbackHttp.NewHandler()) { BaseAddress = new Uri(host.Url, "/api/") };

    /// <summary>Start another host with these to restart on the same storage.</summary>
    public LocalHostOptions Options => options;

    public IServiceProvider Services => host.Services;

    public Stores Stores => Services.GetRequiredService<Stores>();

    public IRegistry Registry => Services.GetRequiredService<IRegistry>();

    public IJobLedger Ledger => Services.GetRequiredService<IJobLedger>();

    public DurableTaskClient Durable => Services.GetRequiredService<DurableTaskClient>();

    public static async Task<TestHost> StartAsync(Func<LocalHostOptions, LocalHostOptions> adjust = null)
    {
        var options = new LocalHostOptions(await TestStorage.NewAccountAsync());
        return await StartAsync(adjust?.Invoke(options) ?? options);
    }

    public static async Task<TestHost> StartAsync(LocalHostOptions options) =>
        new(await LocalFunctionHost.StartAsync(options, default), options);

    public ValueTask DisposeAsync()
    {
        Api.Dispose();
        return host.DisposeAsync();
    }
}
