using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Monitoring.Browse;
using FeatureFunctions.Platform.Monitoring.Drift;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Monitoring.Verify;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Wiring;

internal static class MonitoringServices
{
    public static IServiceCollection AddMonitoring(this IServiceCollection services) =>
        services
            .AddSingleton(LogLimits.Default)
            .AddSingleton<ServingLog>()
            .AddHostedService(provider => provider.GetRequiredService<ServingLog>())
            .AddSingleton<IErasable, LogErasure>()
            .AddSingleton<Verifier>()
            .AddSingleton<DriftCheck>()
            .AddSingleton<ViewBrowser>();
}
