using FeatureFunctions.Core;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Wiring;

internal static class StreamServices
{
    private const int UsualShards = 4;
    private const int MostShards = 64;

    public static IServiceCollection AddStreaming(this IServiceCollection services, IConfiguration configuration) =>
        services
            .AddSingleton(new StreamSettings(ShardsIn(configuration)))
            .AddSingleton<EventIntake>()
            .AddSingleton<HubIntake>()
            .AddSingleton<DeadLetterReplay>()
            .AddSingleton<StreamWindows>()
            .AddSingleton<ShardHolds>()
            .AddSingleton<OverdueBatches>()
            .AddSingleton<JobStalls>()
            .AddSingleton<SourceStaleness>()
            .AddSingleton<MaterializationDue>();

    private static int ShardsIn(IConfiguration configuration)
    {
        if (configuration[StreamSettings.ShardsSetting] is not { Length: > 0 } text)
            return UsualShards;
        if (int.TryParse(text, out var shards) && shards is >= 1 and <= MostShards)
            return shards;
        throw new UserErrorException(
            $"The setting {StreamSettings.ShardsSetting} must be a number from 1 to {MostShards}."
        );
    }
}
