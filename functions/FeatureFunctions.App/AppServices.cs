using System.Text.Json;
using FeatureFunctions.App.Monitoring;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.App;

internal static class AppServices
{
    /// <summary>
    /// All that the functions depend on. The Functions worker and the local host both start from here.
    /// </summary>
    public static IServiceCollection AddFeatureFunctions(this IServiceCollection services, IConfiguration configuration)
    {
        // Durable inputs, outputs and state are written with these options. Without fields, a tuple would arrive empty.
        services.Configure<JsonSerializerOptions>(json => json.IncludeFields = true);

        services.AddFeaturePlatform(configuration);
        services.AddServing();
        services.AddIngest();
        services.AddStreaming(configuration).AddHostedService<FreshnessWatch>();
        services.AddMonitoring().AddSingleton<HeavyReads>();
        return services;
    }
}
