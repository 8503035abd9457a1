using System.Collections.Concurrent;
using System.Net;
using Azure.Core;
using Azure.Monitor.OpenTelemetry.Exporter;
using FeatureFunctions.App;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace FeatureFunctions.Platform.Tests.Telemetry;

public sealed class TelemetryExportTests
{
    [Fact]
    public void With_no_destination_nothing_is_added() =>
        Assert.Empty(new ServiceCollection().AddTelemetryExport(Settings((TelemetryExport.InsightsSetting, " "))));

    [Fact]
    public async Task Spans_and_metrics_reach_an_OTLP_endpoint()
    {
        var received = new ConcurrentQueue<(string Path, string Body)>();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var collector = builder.Build();
        collector.Run(async http =>
            received.Enqueue((http.Request.Path, await new StreamReader(http.Request.Body).ReadToEndAsync()))
        );
        await collector.StartAsync();
        var settings = Settings(
            (TelemetryExport.OtlpSetting, collector.Urls.Single()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf")
        );
        await using var services = new ServiceCollection()
            .AddSingleton(settings)
            .AddTelemetryExport(settings)
            .BuildServiceProvider();
        var traces = services.GetRequiredService<TracerProvider>();
        var metrics = services.GetRequiredService<MeterProvider>();

        await FeatureTraces.InJobStepAsync("upload-1", "ExportedAsync", () => Task.FromResult(0));
        FeatureMetrics.SourceIsStaleBy("exported_source", TimeSpan.FromSeconds(1));
        traces.ForceFlush();
        metrics.ForceFlush();

        Assert.Contains(received, sent => sent.Path == "/v1/traces" && sent.Body.Contains("job Exported"));
        Assert.Contains(received, sent =>
            sent.Path == "/v1/metrics"
            && sent.Body.Contains("featurefn.source.staleness")
            && sent.Body.Contains("exported_source")
        );
    }

    // Only the options are read. An exporter, once made, would call Azure.
    [Theory]
    [InlineData("ClientId=1;Authorization=AAD", true)]
    [InlineData(null, false)]
    public void Application_Insights_gets_the_identity_when_its_setting_asks(string? authentication, bool signsIn)
    {
        var credential = DelegatedTokenCredential.Create((_, _) => throw new InvalidOperationException());
        var settings = Settings(
            (TelemetryExport.InsightsSetting, "InstrumentationKey=0"),
            (TelemetryExport.InsightsIdentitySetting, authentication)
        );
        using var services = new ServiceCollection()
            .AddSingleton(settings)
            .AddSingleton(credential)
            .AddTelemetryExport(settings)
            .BuildServiceProvider();

        var options = services.GetRequiredService<IOptionsMonitor<AzureMonitorExporterOptions>>().CurrentValue;

        Assert.Equal(
            ("InstrumentationKey=0", signsIn ? credential : null),
            (options.ConnectionString, options.Credential)
        );
    }

    private static IConfiguration Settings(params (string Name, string Value)[] settings) =>
        new ConfigurationBuilder().AddInMemoryCollection(settings.ToDictionary()).Build();
}
