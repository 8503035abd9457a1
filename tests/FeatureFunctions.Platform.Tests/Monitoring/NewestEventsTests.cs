using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Monitoring.Browse;
using FeatureFunctions.Platform.Monitoring.Drift;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Monitoring;

public class NewestEventsTests
{
    private const string Yaml = """
        project: plant
        entities:
          pump: { keys: [pump] }
        sources:
          readings:
            columns: { pump: string, at: timestamp, bar: double }
            event_time: at
        views:
          all: { entity: pump, source: readings, features: { bar: bar } }
          retired: { entity: pump, source: readings, where: pump = 'old', features: { old_bar: bar } }
        """;

    [Fact]
    public async Task A_row_in_the_future_moves_neither_drift_nor_freshness_and_each_view_has_its_own_period()
    {
        var deployment = await StartAsync([
            .. Day("old", "2022-01-01", 0),
            .. Day("old", "2022-02-07", 0),
            .. Day("new", "2022-06-07", 50),
            "old,2262-01-01,1",
        ]);

        var report = await DriftAsync(deployment);

        Assert.Equal(
            [("all:bar", "2022-06-01..2022-06-08", true), ("retired:old_bar", "2022-02-01..2022-02-08", false)],
            report.Features.Select(feature => (feature.Feature, feature.CurrentPeriod, feature.Drifted))
        );
        Assert.Equal(0, report.Features[1].Psi);
        Assert.Equal("2022-06-07T02:29:00Z", await NewestAsync(deployment, TimeProvider.System));

        // The present may also lie inside a row group.
        var clock = new Watched.SkippingClock
        {
            Ahead = DateTimeOffset.Parse("2022-06-07T01:00:10Z") - DateTimeOffset.UtcNow,
        };
        Assert.Equal("2022-06-07T01:00:00Z", await NewestAsync(deployment, clock));
    }

    [Fact]
    public async Task Comparing_nothing_is_not_a_pass()
    {
        var deployment = await StartAsync([.. Day("new", "2022-01-01", 0), "new,2023-01-01,1"]);

        var refusal = await Assert.ThrowsAsync<RefusedException>(() => DriftAsync(deployment));

        Assert.Contains("all:bar has 150 in the period ..2022-12-26, and 1 in", refusal.Message);
    }

    private static IEnumerable<string> Day(string pump, string day, int shift) =>
        Enumerable
            .Range(0, 150)
            .Select(minute => $"{pump},{day} {minute / 60:00}:{minute % 60:00},{shift + (minute % 30)}");

    private static async Task<Deployment> StartAsync(string[] rows)
    {
        var deployment = await Deployment.StartAsync(yaml: Yaml);
        var content = Encoding.UTF8.GetBytes($"pump,at,bar\n{string.Join('\n', rows)}");
        Deployment.Succeeded(await deployment.RunAsync(await deployment.ClaimAsync("readings/r.csv", content)));
        return deployment;
    }

    private static async Task<string> NewestAsync(Deployment deployment, TimeProvider clock) =>
        (
            await new ViewBrowser(deployment.Stores, deployment.Tables, clock).FreshnessAsync(
                deployment.Project.View("all"),
                default
            )
        ).NewestEvent;

    private static async Task<DriftReport> DriftAsync(Deployment deployment) =>
        await new DriftCheck(deployment.Stores, deployment.Registry, deployment.Tables, TimeProvider.System).RunAsync(
            await deployment.Registry.LatestAsync(default),
            new(null, null, null, null, null, DriftRequest.UsualThreshold),
            default
        );
}
