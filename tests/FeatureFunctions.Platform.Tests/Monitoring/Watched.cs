using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.Logging.Abstractions;

namespace FeatureFunctions.Platform.Tests.Monitoring;

/// <summary>
/// The sample with a service over all its views, whose reads are logged, on a clock that a test can move on.
/// </summary>
internal sealed class Watched(Deployment deployment, Watched.SkippingClock clock)
{
    public const string Yaml =
        Sample.Yaml
        + """

            services:
              all:
                features: ["last:*", "fresh:*", "hopping:*", "tumbling:*", "trailing:*", "trailing_left:*"]
                model: { url: "${UNUSED}" }
            """;

    public Deployment Deployment => deployment;
    public ServiceDefinition Service => deployment.Project.Service("all");

    public static async Task<Watched> StartAsync(Sizing sizing = null)
    {
        var clock = new SkippingClock();
        return new(await Deployment.StartAsync(sizing: sizing, yaml: Yaml, clock: clock), clock);
    }

    /// <summary>
    /// Reads the service's features as a prediction does, well apart from what happens before and after.
    /// </summary>
    public async Task ServeAsync(string key, long at)
    {
        clock.Ahead += TimeSpan.FromMinutes(1);
        var given = new Dictionary<Field, Column> { [Service.Keys[0]] = Column.Of(DataType.String, Value.Of(key)) };
        var features = await new FeatureLookup(
            deployment.Get<OnlineReader>(),
            deployment.Get<EarlierViews>()
        ).ReadAsync(Service.Features, given, 1, at, default);
        var known = FeatureLookup.Known(given, features, at, 1);
        using var log = new ServingLog(
            deployment.Stores,
            LogLimits.Default,
            new(deployment.Stores, clock),
            NullLogger<ServingLog>.Instance
        );
        log.Add(new(Service, known, Service.ComputeInputs(known), features, false), clock.Now());
        await log.FlushAsync();
        clock.Ahead += TimeSpan.FromMinutes(1);
    }

    public async Task<VerifyReport> VerifyAsync(int? keys = null) => (await RunAsync(keys)).Report;

    public Task<VerifyReport> RepairAsync() =>
        Repair.RunAsync(
            deployment.Get<OnlineItems>(),
            deployment.Project,
            () => RunAsync(null),
            (kind, sources) => Task.WhenAll(sources.Select(_ => deployment.RunAsync(kind))),
            default
        );

    private Task<Verification> RunAsync(int? keys) =>
        new Verifier(deployment.Stores, deployment.Ledger, deployment.Tables, clock).RunAsync(
            deployment.Project,
            new(0, keys, 1000),
            default
        );

    internal sealed class SkippingClock : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
    }
}
