using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace FeatureFunctions.Platform.Wiring;

internal static class ServingRegistration
{
    public static IServiceCollection AddServing(this IServiceCollection services)
    {
        services.TryAddSingleton<OnlineReader>();
        return services
            .AddSingleton(provider => new ModelStore(provider.GetRequiredService<Stores>().Models))
            .AddSingleton<CurrentModels>()
            .AddSingleton<FeatureLookup>()
            .AddSingleton<ModelEndpointClient>()
            .AddSingleton<Predictor>()
            .AddSingleton<HealthCheck>();
    }
}
