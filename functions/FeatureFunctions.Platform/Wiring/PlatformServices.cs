using Azure.Core;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace FeatureFunctions.Platform.Wiring;

internal static class PlatformServices
{
    /// <summary>
    /// Adds <see cref="Stores"/> and the clock. A host that reaches Azure by identity adds a
    /// <see cref="TokenCredential"/>.
    /// </summary>
    public static IServiceCollection AddFeaturePlatform(this IServiceCollection services, IConfiguration configuration)
    {
        var settings = PlatformSettings.From(configuration);
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton(provider => new StoreFactory(
            settings,
            settings.NeedsIdentity ? provider.GetRequiredService<TokenCredential>() : null
        ));
        services.TryAddSingleton(provider => provider.GetRequiredService<StoreFactory>().Open());
        return services.AddRegistryAndLedger();
    }

    public static IServiceCollection AddRegistryAndLedger(this IServiceCollection services)
    {
        services.TryAddSingleton<IRegistry>(provider => new TableRegistry(
            provider.GetRequiredService<Stores>().RegistryTable,
            provider.GetRequiredService<TimeProvider>()
        ));
        services.TryAddSingleton<IJobLedger>(provider => new TableJobLedger(
            provider.GetRequiredService<Stores>().JobsTable
        ));
        return services;
    }
}
