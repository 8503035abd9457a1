using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Wiring;

internal static class ServingServices
{
    public static IServiceCollection AddServing(this IServiceCollection services) =>
        services
            .AddSingleton(provider => new ModelStore(provider.GetRequiredService<Stores>().Models))
            .AddSingleton<CurrentModels>()
            .AddSingleton<FeatureLookup>()
            .AddSingleton<ModelEndpointClient>()
            .AddSingleton<Predictor>()
            .AddSingleton<HealthCheck>();
}
