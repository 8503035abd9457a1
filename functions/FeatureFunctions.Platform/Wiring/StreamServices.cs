using FeatureFunctions.Core;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Wiring;

internal static class StreamServices
{
    public static IServiceCollection AddStreaming(this IServiceCollection services, IConfiguration configuration)
    {
        var shards =
            configuration[StreamSettings.ShardsSetting] is not { Length: > 0 } text ? 4
            : int.TryParse(text, out var number) && number is >= 1 and <= 64 ? number
            : throw new UserErrorException(
                $"The setting {StreamSettings.ShardsSetting} must be a number from 1 to 64."
            );
        return services
            .AddSingleton(new StreamSettings(shards))
            .AddSingleton<EventIntake>()
            .AddSingleton<HubIntake>()
            .AddSingleton<DeadLetterReplay>()
            .AddSingleton<StreamWindows>()
            .AddSingleton<ShardHolds>()
            .AddSingleton<OverdueBatches>()
            .AddSingleton<JobStalls>()
            .AddSingleton<SourceStaleness>()
            .AddSingleton<MaterializationDue>();
    }
}
