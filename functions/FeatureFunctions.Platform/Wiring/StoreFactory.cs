using System.Data.Common;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.AzureTables;
using FeatureFunctions.Platform.Storage.Budget;
using FeatureFunctions.Platform.Storage.Cosmos;
using FeatureFunctions.Platform.Storage.Sqlite;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Wiring;

/// <summary>Makes the clients of one deployment's stores. Nothing is called until a store is used.</summary>
internal sealed class StoreFactory
{
    // Jobs and streams get this much of a Cosmos container's throughput, and predictions have the rest.
    private const double WorkShare = 0.5;

    // A store's throughput passes in real time, whichever clock the features follow.
    private static readonly TimeProvider Clock = TimeProvider.System;

    private readonly PlatformSettings _settings;
    private readonly TokenCredential? _credential;
    private readonly BlobServiceClient _blobs;
    private readonly TableServiceClient _tables;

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
        _settings = settings;
        _credential = credential;

        var connection = settings.StorageConnectionString;
        IsLocal = connection is not null && new BlobServiceClient(connection).Uri.IsLoopback;
        _blobs = connection is null
            ? new(settings.BlobEndpoint, credential, Options<BlobClientOptions>(new()))
            : new(connection, Options<BlobClientOptions>(new()));
        _tables = connection is null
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
        _settings.CosmosConnectionString is { } text
        && new DbConnectionStringBuilder { ConnectionString = text }.TryGetValue("AccountEndpoint", out var endpoint)
        && new Uri((string)endpoint).IsLoopback;

    public Stores Open()
    {
        var table = new TableOnlineStore(_tables.GetTableClient(StoreNames.OnlineTable));
        var ledger = new BudgetLedger(table);
        var (online, work) = _settings.Online switch
        {
            OnlineStoreKind.Cosmos => OpenCosmos(ledger),
            OnlineStoreKind.Sqlite => Unthrottled(new SqliteOnlineStore(_settings.SqliteFile!), ledger),
            _ => Unthrottled(table, ledger),
        };
        var stores = new Stores(
            _blobs.GetBlobContainerClient(StoreNames.UploadsContainer),
            _blobs.GetBlobContainerClient(StoreNames.RequestsContainer),
            _blobs.GetBlobContainerClient(StoreNames.TrainingSetsContainer),
            Files(StoreNames.OfflineContainer),
            Files(StoreNames.ModelsContainer),
            Files(StoreNames.WorkContainer),
            _tables.GetTableClient(StoreNames.RegistryTable),
            _tables.GetTableClient(StoreNames.JobsTable),
            online
        );
        return work == online ? stores : stores with { OnlineWork = work };
    }

    /// <summary>
    /// Creates what emulators lack. In Azure the deployment declares it all, and the app's identity may not.
    /// </summary>
    public async Task PrepareEmulatorsAsync(CancellationToken cancellation)
    {
        if (IsLocal)
        {
            await Task.WhenAll([
                .. StoreNames.Containers.Select(name =>
                    (Task)_blobs.GetBlobContainerClient(name).CreateIfNotExistsAsync(cancellationToken: cancellation)
                ),
                .. StoreNames.Tables.Select(name => _tables.CreateTableIfNotExistsAsync(name, cancellation)),
            ]);
        }

        if (_settings.Online == OnlineStoreKind.Cosmos && CosmosIsLocal)
            await PrepareCosmosAsync(cancellation);
        if (_settings.Online == OnlineStoreKind.Sqlite)
            SqliteItems.Create(_settings.SqliteFile!);
    }

    private BlobFileStore Files(string container) => new(_blobs.GetBlobContainerClient(container));

    private (IOnlineStore Online, IOnlineStore Work) Unthrottled(IOnlineStore store, BudgetLedger ledger)
    {
        if (_settings.WriteRate is null or 0)
            return (store, store);
        var budget = new WorkBudget(WritesPerSecond, ledger, new BackOff(Clock), Clock);
        return (store, new BudgetedStore(store, budget, countsWrites: true));
    }

    private (IOnlineStore Online, IOnlineStore Work) OpenCosmos(BudgetLedger ledger)
    {
        // The client is slow to make, and most commands never read the online store.
        var container = new Lazy<Container>(() =>
            NewCosmosClient().GetContainer(StoreNames.CosmosDatabase, StoreNames.CosmosContainer)
        );
        var throughput = new CosmosThroughput(container, Clock);
        double RequestUnitsPerSecond() => WorkShare * (_settings.CosmosThroughput ?? throughput.Current());

        var countsWrites = _settings.WriteRate is not null;
        var backOff = new BackOff(Clock);
        var budget = new WorkBudget(countsWrites ? WritesPerSecond : RequestUnitsPerSecond, ledger, backOff, Clock);
        var work = new CosmosOnlineStore(container, CosmosCaller.Work(backOff, countsWrites ? null : budget));
        return (
            new CosmosOnlineStore(container, CosmosCaller.Predictions(backOff)),
            new BudgetedStore(work, budget, countsWrites)
        );
    }

    private double WritesPerSecond() =>
        _settings.WriteRate is > 0 ? _settings.WriteRate.Value : double.PositiveInfinity;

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
        // CosmosCaller tries a throttled request again, for as long as suits who is waiting.
        var options = new CosmosClientOptions
        {
            EnableContentResponseOnWrite = false,
            MaxRetryAttemptsOnRateLimitedRequests = 0,
        };
        if (CosmosIsLocal)
        {
            // Otherwise the SDK asks the VM metadata address which machine it is on.
            Environment.SetEnvironmentVariable("COSMOS_DISABLE_IMDS_ACCESS", "true");
            options.ConnectionMode = ConnectionMode.Gateway;
            options.LimitToEndpoint = true;
            options.HttpClientFactory = () => new HttpClient(LoopbackHttp.NewHandler());
        }

        return _settings.CosmosConnectionString is { } connection
            ? new CosmosClient(connection, options)
            : new CosmosClient(_settings.CosmosEndpoint!.AbsoluteUri, _credential, options);
    }
}
