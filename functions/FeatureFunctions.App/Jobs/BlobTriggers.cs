using Azure.Storage.Blobs;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

internal sealed class BlobTriggers(JobClaims claims, UploadQueue queue)
{
    [Function("UploadArrived")]
    public Task UploadAsync(
        [BlobTrigger(
            StoreNames.UploadsContainer + "/{name}",
            Source = BlobTriggerSource.EventGrid,
            Connection = PlatformSettings.StorageSetting
        )]
            BlobClient blob,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    ) => StartAsync(JobKind.Upload, blob, client, cancellation);

    [Function("RequestArrived")]
    public Task RequestAsync(
        [BlobTrigger(
            StoreNames.RequestsContainer + "/{name}",
            Source = BlobTriggerSource.EventGrid,
            Connection = PlatformSettings.StorageSetting
        )]
            BlobClient blob,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    ) => StartAsync(JobKind.TrainingSet, blob, client, cancellation);

    private async Task StartAsync(
        JobKind kind,
        BlobClient blob,
        DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        try
        {
            if (await claims.ForTriggerAsync(kind, blob.Name, cancellation) is { } job)
                await client.StartInTurnAsync(queue, [job], cancellation);
        }
        catch (NotFoundException)
        {
            // There are no definitions yet. The sweep takes it up once there are.
        }
    }
}
