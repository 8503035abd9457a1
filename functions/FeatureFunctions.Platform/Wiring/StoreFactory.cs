using System.Data.Common;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.AzureTables;
using FeatureFunctions.Platform.Storage.Cosmos;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Wiring;

/// <summary>Makes the clients of one deployment's stores. Nothing is called until a store is used.</summary>
internal sealed class StoreFactory
{
    private readonly PlatformSettings settings;
    private readonly TokenCredential? credential;
    private readonly BlobServiceClient blobs;
    private readonly TableServiceClient tables;

    /// <param name="credential">
    /// Needed only where the settings give an endpoint in place of a connection string.
    /// </param>
    /// <param name="adjust">
    /// Sees the options of the Blob and Tables clients last, to add a policy or change retries.
    /// </param>
    public StoreFactory(
        PlatformSettings settings,
        TokenCredential? credential = null,
        Action<ClientOptions>? adjust = null
    )
    {
        if (settings.NeedsIdentity)
            ArgumentNullException.ThrowIfNull(credential);
        this.settings = settings;
        this.credential = credential;

        var connection = settings.StorageConnectionString;
        IsLocal = connection is not null && new BlobServiceClient(connection).Uri.IsLoopback;
        blobs = connection is null
            ? new(settings.BlobEndpoint, credential, Options<BlobClientOptions>(new()))
            : new(connection, Options<BlobClientOptions>(new()));
        tables = connection is null
            ? new(settings.TableEndpoint, credential, Options<TableClientOptions>(new()))
            : new(connection, Options<TableClientOptions>(new()));

        T Options<T>(T options)
            where T : ClientOptions
        {
            if (IsLocal)
                options.OnLoopback();
            adjust?.Invoke(options);
            return options;
        }
    }

    /// <summary>Whether storage is an emulator on this machine.</summary>
    public bool IsLocal { get; }

    private bool CosmosIsLocal =>
        settings.CosmosConnectionString is { } text
        && new DbConnectionStringBuilder { ConnectionString = text }.TryGetValue("AccountEndpoint", out var endpoint)
        && new Uri((string)endpoint).IsLoopback;

    public Stores Open() =>
        new(
            blobs.GetBlobContainerClient(StoreNames.UploadsContainer),
            blobs.GetBlobContainerClient(StoreNames.RequestsContainer),
            blobs.GetBlobContainerClient(StoreNames.TrainingSetsContainer),
            Files(StoreNames.OfflineContainer),
            Files(StoreNames.ModelsContainer),
            Files(StoreNames.WorkContainer),
            tables.GetTableClient(StoreNames.RegistryTable),
            tables.GetTableClient(StoreNames.JobsTable),
            settings.Online == OnlineStoreKind.Cosmos
                ? OpenCosmos()
                : new TableOnlineStore(tables.GetTableClient(StoreNames.OnlineTable))
        );

    /// <summary>
    /// Creates what emulators lack. In Azure the deployment declares it all, and the app's identity may not.
    /// </summary>
    public async Task PrepareEmulatorsAsync(CancellationToken cancellation)
    {
        if (IsLocal)
        {
            await Task.WhenAll([
                .. StoreNames.Containers.Select(name =>
                    (Task)blobs.GetBlobContainerClient(name).CreateIfNotExistsAsync(cancellationToken: cancellation)
                ),
                .. StoreNames.Tables.Select(name => tables.CreateTableIfNotExistsAsync(name, cancellation)),
            ]);
        }

        if (settings.Online == OnlineStoreKind.Cosmos && CosmosIsLocal)
            await PrepareCosmosAsync(cancellation);
    }

    private BlobFileStore Files(string container) => new(blobs.GetBlobContainerClient(container));

    // The client is slow to make, and most commands never read the online store.
    private CosmosOnlineStore OpenCosmos() =>
        new(new(() => NewCosmosClient().GetContainer(StoreNames.CosmosDatabase, StoreNames.CosmosContainer)));

    private async Task PrepareCosmosAsync(CancellationToken cancellation)
    {
        using var client = NewCosmosClient();
        Database database = await client.CreateDatabaseIfNotExistsAsync(
            StoreNames.CosmosDatabase,
            cancellationToken: cancellation
        );
        await database.CreateContainerIfNotExistsAsync(
            StoreNames.CosmosContainer,
            StoreNames.CosmosPartitionKey,
            cancellationToken: cancellation
        );
    }

    private CosmosClient NewCosmosClient()
    {
        var options = new CosmosClientOptions { EnableContentResponseOnWrite = false };
        if (CosmosIsLocal)
        {
            // Otherwise the SDK asks the VM metadata address which machine it is on.
            Environment.SetEnvironmentVariable("COSMOS_DISABLE_IMDS_ACCESS", "true");
            options.ConnectionMode = ConnectionMode.Gateway;
            options.LimitToEndpoint = true;
            options.HttpClientFactory = () => new HttpClient(LoopbackHttp.NewHandler());
        }

        return settings.CosmosConnectionString is { } connection
            ? new CosmosClient(connection, options)
            : new CosmosClient(settings.CosmosEndpoint!.AbsoluteUri, credential, options);
    }
}
