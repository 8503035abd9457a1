using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.TrainingSets;

public class JoinFindingsTests
{
    private const string Yaml = """
        project: shop
        entities:
          till: { keys: [code] }
        sources:
          sales:
            columns: { id: long, code: string, at: timestamp, paid: double, tip: double }
            event_id: [id]
            event_time: at
            time_zone: Asia/Seoul
        views:
          latest: { entity: till, source: sales, features: { paid: { value: paid, default: -1 } } }
          fresh: { entity: till, source: sales, ttl: 1h, features: { fresh: paid } }
          large: { entity: till, source: sales, where: paid > 100, features: { large: paid } }
          tips: { entity: till, source: sales, features: { tip: tip } }
          busy:
            entity: till
            source: sales
            window: { kind: trailing, size: 2h }
            features: { sold: { agg: count } }
          before:
            entity: till
            source: sales
            window: { kind: trailing, size: 2h, closed: left }
            features: { earlier: { agg: count } }
          hourly:
            entity: till
            source: sales
            window: { kind: tumbling, size: 1h }
            features: { hourly: { agg: count } }
        """;

    private const string Sales = """
        id,code,at,paid,tip
        1,42,2023-05-01 09:00,10,
        2,42,2023-05-01 19:00,20,
        3,north,2023-05-03 09:00,30,
        """;

    [Fact]
    public async Task A_default_or_a_count_of_0_is_no_value_found()
    {
        var (rows, manifest) = await MakeAsync(
            await StartAsync(),
            new() { Features = ["latest:*", "busy:*"] },
            "42,2023-05-01T01:00Z",
            "42,2023-05-01T06:00Z",
            "north,2023-05-04T00:00Z",
            "south,2023-05-04T00:00Z"
        );

        Assert.Equal([10.0, 10.0, 30.0, -1.0], rows.Select(row => row[2]));
        Assert.Equal([new("latest", 3, 0.75), new("busy", 1, 0.25)], manifest.Coverage);
        Assert.Empty(manifest.Warnings);
    }

    [Fact]
    public async Task When_almost_none_has_a_value_the_warning_names_the_cause()
    {
        var deployment = await StartAsync();
        (string View, string Instance, string Cause)[] cases =
        [
            ("latest", "42.0,2023-05-02T00:00Z", "'42.0', where source 'sales' has '42'"),
            ("latest", "0042,2023-05-02T00:00Z", "'0042', where source 'sales' has '42'"),
            ("latest", "NORTH,2023-05-04T00:00Z", "'NORTH', where source 'sales' has 'north'"),
            ("latest", "43,2023-05-02T00:00Z", "such as '43', are not in source 'sales', which has 3 row"),
            ("latest", ",2023-05-02T00:00Z", "keys are empty"),
            ("latest", "42,2022-05-02T00:00Z", "whose events run from 2023-05-01T00:00:00Z to 2023-05-03T00:00:00Z"),
            ("latest", "north,2023-05-02T00:00Z", "its first event is at 2023-05-03T00:00:00Z"),
            ("before", "north,2023-05-03T00:00Z", "The first event of 'north' is at the row's own time"),
            ("before", "42,2023-05-01T00:00Z", "have no earlier event"),
            ("hourly", "north,2023-05-03T00:30Z", "does not count yet at 2023-05-03T00:30:00Z"),
            ("fresh", "42,2023-05-01T05:00Z", "ttl of 1h"),
            ("busy", "42,2023-05-02T00:00Z", "too old for the view's window"),
            ("large", "42,2023-05-02T00:00Z", "passes the view's 'where'"),
            ("tips", "42,2023-05-02T00:00Z", "the features are null"),
        ];

        foreach (var (view, instance, cause) in cases)
        {
            string[] instances = ["west,2023-05-02T00:00Z", .. Enumerable.Repeat(instance, 40)];
            var (_, manifest) = await MakeAsync(deployment, new() { Features = [$"{view}:*"] }, instances);

            Assert.StartsWith($"View '{view}' had a value for none of the 41 rows.", Assert.Single(manifest.Warnings));
            Assert.Contains(cause, manifest.Warnings[0]);
        }
    }

    [Fact]
    public async Task Times_with_no_zone_are_warned_of_until_the_zone_is_given_and_the_manifest_keeps_it()
    {
        const string Noon = "42,2023-05-01 12:00";
        var deployment = await StartAsync();
        var request = new TrainingSetRequest { Features = ["latest:*"] };

        var assumed = await MakeAsync(deployment, request, Noon);
        var confirmed = await MakeAsync(deployment, request with { TimeZone = "UTC" }, Noon);
        var local = await MakeAsync(deployment, request with { TimeZone = "Asia/Seoul" }, Noon, "42,2023-05-01T12:00Z");
        var stored = TrainingSetManifest.Parse(local.Manifest.ToBytes(), "m.json");

        Assert.Contains("--time-zone Asia/Seoul", Assert.Single(assumed.Manifest.Warnings));
        Assert.Equal((20.0, 0), (confirmed.Rows[0][2], confirmed.Manifest.Warnings.Count));
        Assert.Equal([10.0, 20.0], local.Rows.Select(row => row[2]));
        Assert.Empty(stored.Warnings);
        Assert.Equal(local.Manifest.Coverage, stored.Coverage);
        Assert.Equal(10.0, (await MakeAsync(deployment, stored.Request, Noon)).Rows[0][2]);
        await Assert.ThrowsAsync<UserErrorException>(() =>
            MakeAsync(deployment, request with { TimeZone = "Seoul" }, Noon)
        );
    }

    private static async Task<Deployment> StartAsync()
    {
        var deployment = await Deployment.StartAsync(yaml: Yaml, sizing: Deployment.Tiny);
        var upload = await deployment.ClaimAsync("sales/may.csv", Encoding.UTF8.GetBytes(Sales));
        Deployment.Succeeded(await deployment.RunAsync(upload));
        return deployment;
    }

    private static async Task<(List<object[]> Rows, TrainingSetManifest Manifest)> MakeAsync(
        Deployment deployment,
        TrainingSetRequest request,
        params string[] instances
    )
    {
        var file = InputFile.InMemory(
            "i.csv",
            Encoding.UTF8.GetBytes($"code,timestamp\n{string.Join('\n', instances)}")
        );
        var set = await new TrainingSetMaker(deployment.Registry, deployment.Tables).MakeAsync(
            request,
            file,
            null,
            default
        );
        var rows = await Deployment.CollectAsync(set.Rows);
        return (rows.Rows(), await set.ManifestAsync(default));
    }
}
