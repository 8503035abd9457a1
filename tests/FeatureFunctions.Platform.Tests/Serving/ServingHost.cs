using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Azure;
using FeatureFunctions.App.Serving;
using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Models;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Serving;

/// <summary>
/// The serving functions on the local host, with a small project of two entities and a few stored events.
/// </summary>
internal sealed class ServingHost(LocalFunctionHost host, ServingHost.WatchedStore online) : IAsyncDisposable
{
    public const string Yaml = """
        project: taxis
        entities:
          driver: { keys: [driver_id] }
          zone: { keys: [zone_code] }
        sources:
          trips:
            columns: { driver_id: long, zone_code: string, miles: double, fare: double, ended: timestamp }
            event_time: ended
        views:
          driver:
            entity: driver
            source: trips
            window: { kind: tumbling, size: 1h }
            features:
              average_fare: { agg: avg, of: fare, default: 2 }
              most_fare: { agg: max, of: fare }
          zone: { entity: zone, source: trips, ttl: 1d, features: { last_fare: { value: fare, default: 3 } } }
          trip: { entity: driver, source: trips, online: false, features: { paid: fare } }
        services:
          fare:
            request: { miles: double }
            features: ["driver:average_fare", "driver:most_fare", "zone:last_fare"]
            derive: { per_mile: last_fare / miles, clock: hour(timestamp) }
            inputs: [miles, average_fare, per_mile, clock]
          outside:
            request: { miles: double }
            features: ["driver:most_fare"]
            model: { url: "${MODEL_URL}", protocol: instances, timeout: 30s }
        """;

    private readonly HttpClient _http = new() { BaseAddress = new(host.Url, "api/") };
    private int _revision;

    public WatchedStore Online => online;

    public Stores Stores => host.Services.GetRequiredService<Stores>();

    public Readiness Readiness => host.Services.GetRequiredService<Readiness>();

    public ModelPublisher Publisher =>
        new(new(Stores.Models), new TableRegistry(Stores.RegistryTable, TimeProvider.System), TimeProvider.System);

    public Project Project { get; private set; }

    public static async Task<ServingHost> StartEmptyAsync(string modelUrl = null)
    {
        var account = await TestStorage.NewAccountAsync();
        var stores = await TestStorage.OpenAsync(new() { StorageConnectionString = account });
        var online = new WatchedStore(stores.Online);
        var options = new LocalHostOptions(account)
        {
            FunctionTypes = [typeof(ServingFunctions), typeof(HealthFunction)],
            Settings = new Dictionary<string, string>
            {
                ["MODEL_URL"] = modelUrl,
                ["Logging:LogLevel:Default"] = "Error",
            },
            ConfigureServices = services =>
                services.AddSingleton(stores with { Online = online }).AddSingleton(new Readiness()),
        };
        return new(await LocalFunctionHost.StartAsync(options, default), online);
    }

    /// <summary>
    /// Driver 7 was paid 10 and 20 in the hour before 2024-01-01T10:00Z, the second time in zone A. The model sums its
    /// inputs, weighted 1, 10, 100, 1000.
    /// </summary>
    public static async Task<ServingHost> StartAsync(string modelUrl = null, bool withModel = true)
    {
        var serving = await StartEmptyAsync(modelUrl);
        await serving.ApplyAsync(Yaml);
        await serving.AddEventAsync("driver", "7", "09:10", 10);
        await serving.AddEventAsync("driver", "7", "09:50", 20);
        await serving.AddEventAsync("zone", "A", "09:50", 20);
        if (withModel)
            await serving.Publisher.ImportAsync(
                serving.Project.Service("fare"),
                1,
                OnnxFiles.Regressor(0, 1, 10, 100, 1000),
                default
            );
        serving.Online.Reads.Clear();
        return serving;
    }

    /// <param name="elsewhere">As another process would, so that the host does not know at once.</param>
    public async Task ApplyAsync(string yaml, bool elsewhere = false)
    {
        Project = Sample.Load(yaml);
        var registry = elsewhere
            ? new TableRegistry(Stores.RegistryTable, TimeProvider.System)
            : host.Services.GetRequiredService<IRegistry>();
        _revision++;
        await registry.TryAddAsync(_revision, Project, default);
    }

    public Task<Answer> GetAsync(string route) => SendAsync(new(HttpMethod.Get, route));

    public Task<Answer> PostAsync(string route, string body) =>
        SendAsync(new(HttpMethod.Post, route) { Content = new StringContent(body) });

    public async Task<Answer> SendAsync(HttpRequestMessage request)
    {
        using var response = await _http.SendAsync(request);
        Assert.Equal(
            response.IsSuccessStatusCode ? "application/json" : "application/problem+json",
            response.Content.Headers.ContentType.MediaType
        );
        var version = response.Headers.TryGetValues("Model-Version", out var values) ? values.Single() : null;
        return new((int)response.StatusCode, JsonNode.Parse(await response.Content.ReadAsStringAsync()), version);
    }

    public ValueTask DisposeAsync()
    {
        _http.Dispose();
        return host.DisposeAsync();
    }

    private async Task AddEventAsync(string viewName, string key, string clock, double fare)
    {
        var view = Project.View(viewName);
        var time = Micros.From(DateTimeOffset.Parse($"2024-01-01T{clock}Z"));
        KeyEvent trip = new(clock, time, new(Value.Null, time, "", 0), [.. view.Features.Select(_ => Value.Of(fare))]);
        await Stores.ChangeHeadAsync(view, key, head => head with { Newest = [.. head.Newest, trip] });
    }

    internal sealed record Answer(int Status, JsonNode Body, string ModelVersion)
    {
        public void Is(string json) =>
            Assert.Equal((200, JsonNode.Parse(json).ToJsonString()), (Status, Body.ToJsonString()));

        public void IsProblem(int status, string cause)
        {
            Assert.Contains(cause, (string)Body["detail"] ?? Body.ToJsonString());
            Assert.Equal(status, Status);
        }
    }

    internal sealed class WatchedStore(IOnlineStore store) : IOnlineStore
    {
        public ConcurrentBag<string> Reads { get; } = [];

        public bool IsDown { get; set; }

        public int KeysAtOnce => store.KeysAtOnce;

        public Task WaitForTurnAsync(CancellationToken cancellation) => store.WaitForTurnAsync(cancellation);

        public Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
        {
            // A view's mark, which is read now and then, has no key.
            foreach (var address in addresses.Where(address => address.Key.Length > 0))
                Reads.Add(address.Key);
            return IsDown
                ? throw new RequestFailedException(500, "private detail")
                : store.ReadAsync(addresses, cancellation);
        }

        public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
            store.TryWriteAsync(writes, cancellation);

        public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
            store.DeleteAsync(addresses, cancellation);
    }
}
