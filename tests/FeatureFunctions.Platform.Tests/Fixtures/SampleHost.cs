using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Azure;
using Azure.Core;
using Azure.Core.Pipeline;
using FeatureFunctions.App.Http;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>
/// The whole app with the sample's definitions, on the real durable engine, and a switch that cuts off its stores.
/// </summary>
internal sealed class SampleHost(TestHost host, Outage outage) : IAsyncDisposable
{
    public TestHost Host => host;

    public Outage Outage => outage;

    public Deployment Deployment { get; } = new(host.Services);

    public static async Task<SampleHost> StartAsync(
        string yaml = Sample.Yaml,
        Action<IServiceCollection> configure = null
    )
    {
        var outage = new Outage();
        var host = await TestHost.StartAsync(options =>
            options with
            {
                Settings = new Dictionary<string, string> { ["Logging:LogLevel:Default"] = "Error" },
                ConfigureServices = services =>
                {
                    services.AddSingleton(
                        new StoreFactory(new() { StorageConnectionString = options.Storage }, adjust: outage.Attach)
                    );
                    configure?.Invoke(services);
                },
            }
        );
        var sample = new SampleHost(host, outage);
        await sample.ApplyAsync(yaml);
        return sample;
    }

    public async Task ApplyAsync(string yaml)
    {
        using var answer = await host.Api.PutAsJsonAsync("definitions", new { yaml });
        Assert.True(answer.IsSuccessStatusCode, await answer.Content.ReadAsStringAsync());
        Deployment.Project = Sample.Load(yaml);
    }

    public async Task<(HttpStatusCode Status, JsonElement Body)> PostAsync(string path, byte[] body)
    {
        using var answer = await host.Api.PostAsync(path, new ByteArrayContent(body));
        return (answer.StatusCode, await answer.Content.ReadFromJsonAsync<JsonElement>());
    }

    public async Task SendAsync(IEnumerable<Event> events) =>
        Assert.Equal(HttpStatusCode.Accepted, (await PostAsync("events/events", Sample.ToJson(events))).Status);

    public async Task<Job> RunJobAsync(object request)
    {
        using var answer = await host.Api.PostAsJsonAsync("jobs", request);
        var job = (await answer.Content.ReadFromJsonAsync<Job[]>(ApiJson.Options))[0];
        await Eventually.TrueAsync(async () => (await host.Ledger.FindAsync(job.Id, default)).HasEnded);
        return Deployment.Succeeded(await host.Ledger.FindAsync(job.Id, default));
    }

    public Task ComesOnlineAsync(IReadOnlyList<Event> standing) =>
        Eventually.PassesAsync(() => Deployment.AssertOnlineAsync(standing, 0, 4));

    public ValueTask DisposeAsync() => host.DisposeAsync();
}

/// <summary>Fails the storage calls that it is told to, as a broken connection does.</summary>
internal sealed class Outage : HttpPipelineSynchronousPolicy
{
    private int refused;

    public Func<Request, bool> Covers { get; set; }

    public int Refused => refused;

    public void Attach(ClientOptions options) => options.AddPolicy(this, HttpPipelinePosition.PerCall);

    public override void OnSendingRequest(HttpMessage message)
    {
        if (Covers?.Invoke(message.Request) != true)
            return;
        Interlocked.Increment(ref refused);
        throw new RequestFailedException(0, "Connection refused.");
    }
}
