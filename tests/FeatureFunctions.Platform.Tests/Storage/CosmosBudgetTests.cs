using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Tests.Storage;

/// <summary>The real SDK and adapter, against a server that charges and throttles.</summary>
public sealed class CosmosBudgetTests : IAsyncLifetime
{
    private const int Throughput = 20_000;

    private static readonly TimeSpan Short = TimeSpan.FromMilliseconds(20);

    private readonly OnlineAddress _address = new($"view{Guid.NewGuid():N}", "key");
    private MeteredCosmos _cosmos;

    public async ValueTask InitializeAsync() => _cosmos = await TestStorage.NewMeteredCosmosAsync(Throughput);

    public ValueTask DisposeAsync() => _cosmos.DisposeAsync();

    // A round is 0.15 s of half the throughput, and the create costs 5.5.
    [Theory]
    [InlineData(false, null, null, 256)]
    [InlineData(true, null, null, 68)]
    [InlineData(false, 1000, null, 13)]
    [InlineData(false, 1000, 40, 6)]
    [InlineData(false, 1000, 0, 256)]
    public async Task The_budget_follows_a_setting_or_else_the_container_or_else_is_serverless(
        bool isHidden,
        int? throughput,
        int? writeRate,
        int keysAtOnce
    )
    {
        _cosmos.HidesThroughput = isHidden;
        var work = (await OpenAsync(throughput, writeRate)).OnlineWork;
        await work.WaitForTurnAsync(default);
        await work.TryWriteAsync(_address, [1], null, default);

        await Eventually.TrueAsync(() => Task.FromResult(work.KeysAtOnce == keysAtOnce));
    }

    [Fact]
    public async Task Work_waits_for_its_charges_and_predictions_cost_it_nothing()
    {
        var stores = await OpenAsync(throughput: 2);
        await stores.Online.TryWriteAsync(_address, new byte[100_000], null, default);
        await stores.Online.ReadAsync(_address, default);
        Assert.True(stores.OnlineWork.WaitForTurnAsync(default).IsCompletedSuccessfully);
        await stores.OnlineWork.WaitForTurnAsync(default).WaitAsync(Eventually.Patience);

        // At one request unit a second, this read takes minutes to earn.
        await stores.OnlineWork.ReadAsync(_address, default);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(1));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            stores.OnlineWork.WaitForTurnAsync(patience.Token)
        );
        Assert.NotNull(await stores.Online.ReadAsync(_address, default));
    }

    [Fact]
    public async Task A_prediction_outlasts_short_throttling_and_fails_at_once_on_long()
    {
        var online = (await OpenAsync()).Online;
        await online.TryWriteAsync(_address, [1], null, default);
        _cosmos.Refusals.Enqueue(Short);
        _cosmos.Refusals.Enqueue(Short);
        Assert.NotNull(await online.ReadAsync(_address, default));

        _cosmos.Refusals.Enqueue(TimeSpan.FromSeconds(2));
        var failure = await Assert.ThrowsAsync<CosmosException>(() => online.ReadAsync(_address, default));
        Assert.Contains("429", StorageFault.Describe(failure));
        Assert.Equal(3, _cosmos.Throttled);
    }

    [Fact]
    public async Task A_throttled_replace_gives_way_and_work_backs_off()
    {
        var work = (await OpenAsync(throughput: 1000)).OnlineWork;
        await work.TryWriteAsync(_address, [1], null, default);
        var item = await work.ReadAsync(_address, default);

        _cosmos.Refusals.Enqueue(TimeSpan.FromHours(1));
        Assert.False(await work.TryWriteAsync(_address, [2], item.ETag, default));
        Assert.False(work.WaitForTurnAsync(default).IsCompleted);
        Assert.Equal([1], (await work.ReadAsync(_address, default)).Content);
    }

    [Fact]
    public async Task Only_a_replace_gives_way()
    {
        var work = (await OpenAsync()).OnlineWork;
        _cosmos.Refusals.Enqueue(Short);
        Assert.True(await work.TryWriteAsync(_address, [1], null, default));
        _cosmos.Refusals.Enqueue(Short);
        var item = await work.ReadAsync(_address, default);
        _cosmos.Refusals.Enqueue(Short);
        Assert.False(await work.TryWriteAsync(_address, [2], item.ETag, default));
        _cosmos.Refusals.Enqueue(Short);
        await work.DeleteAsync(_address, default);

        Assert.Null(await work.ReadAsync(_address, default));
        Assert.Equal(4, _cosmos.Throttled);
    }

    private async Task<Stores> OpenAsync(int? throughput = null, int? writeRate = null) =>
        await TestStorage.OpenAsync(
            new PlatformSettings
            {
                StorageConnectionString = await TestStorage.NewAccountAsync(),
                Online = OnlineStoreKind.Cosmos,
                CosmosConnectionString = _cosmos.ConnectionString,
                CosmosThroughput = throughput,
                WriteRate = writeRate,
            }
        );
}
