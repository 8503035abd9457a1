using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.RegularExpressions;
using FeatureFunctions.App;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Telemetry;

namespace FeatureFunctions.Cli.Tests.Infra;

public sealed partial class AlertTests
{
    private static Template Template => new Variant(Cosmos: true, EventHubs: true).Expand();

    [Fact]
    public void Each_alert_reads_a_metric_and_a_tag_that_the_app_records()
    {
        var recorded = new ConcurrentBag<(string Metric, string Tag)>();
        using (var listener = new MeterListener())
        {
            listener.InstrumentPublished = (instrument, _) => listener.EnableMeasurementEvents(instrument);
            listener.SetMeasurementEventCallback<long>((instrument, _, tags, _) => Record(instrument, tags));
            listener.SetMeasurementEventCallback<double>((instrument, _, tags, _) => Record(instrument, tags));
            listener.Start();
            FeatureMetrics.JobFailed("flights", JobKind.Upload);
            FeatureMetrics.EventsTakenIn("flights", accepted: 0, deadLettered: 1);
            FeatureMetrics.SourceIsStaleBy("flights", TimeSpan.FromHours(1));
            FeatureMetrics.OnlineLagsBy("flights", TimeSpan.FromHours(1));
            FeatureMetrics.JobsStalledFor("flights", TimeSpan.FromHours(1));
            FeatureMetrics.PredictionFailed("delay");
        }

        var read = Template
            .All("Microsoft.Insights/scheduledQueryRules")
            .Select(rule => MetricAndTag().Match((string)rule["properties"]["criteria"]["allOf"][0]["query"]))
            .Select(query => (Metric: query.Groups[1].Value, Tag: query.Groups[2].Value))
            .ToHashSet();

        Assert.Subset(recorded.ToHashSet(), read);
        Assert.Equal(
            [
                FeatureMetrics.DeadLetteredName,
                FeatureMetrics.OnlineLagName,
                FeatureMetrics.JobsFailedName,
                FeatureMetrics.JobsStalledName,
                FeatureMetrics.PredictFailedName,
                FeatureMetrics.StalenessName,
            ],
            read.Select(alert => alert.Metric).Order()
        );

        void Record(Instrument instrument, ReadOnlySpan<KeyValuePair<string, object>> tags)
        {
            foreach (var tag in tags)
                recorded.Add((instrument.Name, tag.Key));
        }
    }

    [Fact]
    public void The_app_may_send_telemetry_to_where_the_alerts_look()
    {
        var insights = Assert.Single(Template.All("Microsoft.Insights/components"));

        Assert.Equal(
            $"[reference('{insights["id"]}', '{insights["apiVersion"]}').ConnectionString]",
            Template.Settings[TelemetryExport.InsightsSetting]
        );
        Assert.Equal(
            $"[format('ClientId={{0}};Authorization=AAD', {Template.AppIdentity("clientId")[1..^1]})]",
            Template.Settings[TelemetryExport.InsightsIdentitySetting]
        );
        Assert.Equal([Roles.MetricsPublisher], Template.RolesOf(Template.AppIdentity("principalId"), insights));
        Assert.All(Template.All("Microsoft.Insights/scheduledQueryRules"), rule =>
            Assert.Equal([(string)insights["id"]], rule["properties"]["scopes"].AsArray().GetValues<string>())
        );
    }

    [GeneratedRegex("""name == "([^"]+)".*customDimensions\.(\w+)""")]
    private static partial Regex MetricAndTag();
}
