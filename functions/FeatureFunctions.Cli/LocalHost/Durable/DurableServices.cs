using System.Text.Json;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using DurableTask.AzureStorage;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Storage;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Converters;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace FeatureFunctions.Cli.LocalHost.Durable;

/// <summary>The Durable Task engine that Azure Functions uses, set up for one machine and Azurite.</summary>
internal static class DurableServices
{
    // Timeouts are those of Azure, so that a killed host shows here what it would there.
    private static readonly IConfiguration HostJson = new ConfigurationBuilder()
        .AddJsonStream(typeof(DurableServices).Assembly.GetManifestResourceStream("host.json")!)
        .Build()
        .GetRequiredSection("extensions:durableTask:storageProvider");

    public static IServiceCollection AddDurableFunctions(
        this IServiceCollection services,
        IReadOnlyList<LocalFunction> functions,
        LocalHostOptions options
    ) =>
        services
            .AddSingleton(provider => new AzureStorageOrchestrationService(
                Settings(options, provider.GetRequiredService<ILoggerFactory>())
            ))
            .AddSingleton<DataConverter>(provider => new JsonDataConverter(
                provider.GetRequiredService<IOptions<JsonSerializerOptions>>().Value
            ))
            .AddSingleton<DurableTaskClient, LocalDurableClient>()
            .AddHostedService(provider => ActivatorUtilities.CreateInstance<DurableWorker>(provider, functions));

    private static AzureStorageOrchestrationServiceSettings Settings(LocalHostOptions options, ILoggerFactory logs) =>
        new()
        {
            TaskHubName = "FeatureFunctions",
            WorkerId = options.WorkerId,
            LoggerFactory = logs,
            StorageAccountClientProvider = new StorageAccountClientProvider(
                StorageServiceClientProvider.ForBlob(options.Storage, new BlobClientOptions().OnLoopback()),
                StorageServiceClientProvider.ForQueue(options.Storage, new QueueClientOptions().OnLoopback()),
                StorageServiceClientProvider.ForTable(options.Storage, new TableClientOptions().OnLoopback())
            ),
            UseSeparateQueueForEntityWorkItems = true,
            ThrowExceptionOnInvalidDedupeStatus = true,

            // As in host.json, and more where there are cores for them.
            MaxConcurrentTaskActivityWorkItems = Math.Max(2, Environment.ProcessorCount),

            // Azurite serves only a few hundred calls a second, and each partition is one more queue to poll.
            PartitionCount = 1,
            MaxQueuePollingInterval = TimeSpan.FromMilliseconds(100),

            ControlQueueVisibilityTimeout = HostJson.GetValue<TimeSpan>("controlQueueVisibilityTimeout"),
            WorkItemQueueVisibilityTimeout = HostJson.GetValue<TimeSpan>("workItemQueueVisibilityTimeout"),
            UseAppLease = false,
            UseTablePartitionManagement = true,
            LeaseAcquireInterval = TimeSpan.FromSeconds(2),
        };
}
