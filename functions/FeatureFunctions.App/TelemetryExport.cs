using Azure.Core;
using Azure.Monitor.OpenTelemetry.Exporter;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Azure.Functions.Worker.OpenTelemetry;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;

namespace FeatureFunctions.App;

/// <summary>
/// Sends the worker's traces, metrics and logs to wherever the settings say. With no such setting, OpenTelemetry is not
/// even loaded.
/// </summary>
internal static class TelemetryExport
{
    public const string InsightsSetting = "APPLICATIONINSIGHTS_CONNECTION_STRING";
    public const string InsightsIdentitySetting = "APPLICATIONINSIGHTS_AUTHENTICATION_STRING";
    public const string OtlpSetting = "OTEL_EXPORTER_OTLP_ENDPOINT";

    public static IServiceCollection AddTelemetryExport(this IServiceCollection services, IConfiguration configuration)
    {
        if (configuration.Has(InsightsSetting) || configuration.Has(OtlpSetting))
            AddExporters(services, configuration);
        return services;
    }

    private static void AddExporters(IServiceCollection services, IConfiguration configuration)
    {
        // The worker's resource detector reads environment variables only.
        var telemetry = services
            .AddOpenTelemetry()
            .WithTracing(traces => traces.AddSource(FeatureTraces.SourceName))
            .WithMetrics(metrics => metrics.AddMeter(FeatureMetrics.MeterName))
            .UseFunctionsWorkerDefaults();
        if (configuration.Has(OtlpSetting))
            telemetry.UseOtlpExporter();
        if (configuration.Has(InsightsSetting))
            AddInsights(telemetry, configuration);
    }

    private static void AddInsights(IOpenTelemetryBuilder telemetry, IConfiguration configuration)
    {
        telemetry.UseAzureMonitorExporter(options =>
        {
            options.ConnectionString = configuration[InsightsSetting];

            // It keeps a connection open from every instance.
            options.EnableLiveMetrics = false;
        });

        // The host reads this setting by itself. The exporter has to be handed the identity.
        if (configuration.Has(InsightsIdentitySetting))
            telemetry
                .Services.AddOptions<AzureMonitorExporterOptions>()
                .Configure<TokenCredential>((options, credential) => options.Credential = credential);
    }

    private static bool Has(this IConfiguration configuration, string setting) =>
        !string.IsNullOrWhiteSpace(configuration[setting]);
}
