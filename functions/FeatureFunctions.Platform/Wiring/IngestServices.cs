using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace FeatureFunctions.Platform.Wiring;

internal static class IngestServices
{
    public static IServiceCollection AddIngest(this IServiceCollection services)
    {
        services.TryAddSingleton(Sizing.Default);
        return services
            .AddSingleton(provider => new OfflineTables(
                provider.GetRequiredService<Stores>().Offline,
                provider.GetRequiredService<Sizing>()
            ))
            .AddSingleton<Applier>()
            .AddSingleton<ReceiptLog>()
            .AddSingleton<BlobReceipts>()
            .AddSingleton<JobClaims>()
            .AddSingleton<UploadQueue>()
            .AddSingleton<BlobStagingFactory>()
            .AddSingleton<BatchSteps>()
            .AddSingleton<JobInputs>()
            .AddSingleton<JobSteps>()
            .AddSingleton<UploadStep>()
            .AddSingleton<UploadPieces>()
            .AddSingleton<HistorySteps>()
            .AddSingleton<ViewSteps>()
            .AddSingleton<PurgeStep>()
            .AddSingleton<TrainingSetStep>()
            .AddSingleton<TrainingSetPieces>()
            .AddSingleton<ViewWorkPlanner>()
            .AddSingleton<ErasureLog>()
            .AddSingleton<ErasureSteps>()
            .AddSingleton<ErasureClaims>()
            .AddSingleton<CatchUp>()
            .AddSingleton<Retirement>()
            .AddSingleton<Leftovers>()
            .AddSingleton<EarlierViews>()
            .AddSingleton<OnlineItems>()
            .AddSingleton<ViewReadiness>()
            .AddSingleton<OnlineReader>()
            .AddSingleton<OnlineRefresh>();
    }
}
