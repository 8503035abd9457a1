using Azure;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Wiring;

namespace FeatureFunctions.Platform.Tests.Online;

public sealed class TableOnlineStoreTests : OnlineStoreContract
{
    private protected override async Task<IOnlineStore> OpenAsync() => (await TestStorage.NewStoresAsync()).Online;

    [Fact]
    public async Task A_missing_table_is_a_fault_and_not_an_unknown_key()
    {
        var unprepared = new StoreFactory(
            new PlatformSettings { StorageConnectionString = await TestStorage.NewAccountAsync() }
        ).Open();
        await Assert.ThrowsAsync<RequestFailedException>(() =>
            unprepared.Online.ReadAsync([new("view", "key")], default)
        );
    }
}

public sealed class CosmosOnlineStoreTests : OnlineStoreContract
{
    private protected override async Task<IOnlineStore> OpenAsync() =>
        (await TestStorage.NewCosmosStoresAsync()).Online;
}

public abstract class OnlineStoreContract
{
    private readonly OnlineAddress address = new($"view{Guid.NewGuid():N}", "13851");

    private protected abstract Task<IOnlineStore> OpenAsync();

    [Fact]
    public async Task A_write_needs_the_current_etag()
    {
        var store = await OpenAsync();
        Assert.Null(await store.ReadAsync(address, default));
        Assert.True(await store.TryWriteAsync(address, [1], null, default));
        Assert.False(await store.TryWriteAsync(address, [2], null, default));

        var first = await store.ReadAsync(address, default);
        Assert.Equal([1], first.Content);
        Assert.True(await store.TryWriteAsync(address, [3], first.ETag, default));
        Assert.False(await store.TryWriteAsync(address, [4], first.ETag, default));
        Assert.Equal([3], (await store.ReadAsync(address, default)).Content);
    }

    [Fact]
    public async Task A_deleted_item_is_not_brought_back_by_a_stale_write()
    {
        var store = await OpenAsync();
        await store.TryWriteAsync(address, [1], null, default);
        var item = await store.ReadAsync(address, default);

        await store.DeleteAsync(address, default);
        await store.DeleteAsync(address, default);

        Assert.False(await store.TryWriteAsync(address, [2], item.ETag, default));
        Assert.Null(await store.ReadAsync(address, default));
    }

    [Fact]
    public async Task Content_of_any_allowed_size_replaces_the_last_whole()
    {
        var store = await OpenAsync();
        string etag = null;
        foreach (var size in new[] { IOnlineStore.LargestItem, 65_537, 65_536, 0 })
        {
            var content = new byte[size];
            new Random(size).NextBytes(content);
            Assert.True(await store.TryWriteAsync(address, content, etag, default));
            (var read, etag) = await store.ReadAsync(address, default);
            Assert.Equal(content, read);
        }

        await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() =>
            store.TryWriteAsync(address, new byte[IOnlineStore.LargestItem + 1], etag, default)
        );
    }

    [Fact]
    public async Task Addresses_that_differ_at_all_stay_apart()
    {
        var store = await OpenAsync();
        string[] keys =
        [
            "",
            " ",
            "a",
            "A",
            "a ",
            "a/b\\c#d?e@f'",
            "\u00e9",
            "e\u0301",
            "\0",
            "\ud800",
            "\ud801",
            new('k', 5000),
        ];
        OnlineAddress[] addresses = [.. keys.Select(key => address with { Key = key }), new(address.View + "a", "")];

        for (var i = 0; i < addresses.Length; i++)
            Assert.True(await store.TryWriteAsync(addresses[i], [(byte)i], null, default));
        for (var i = 0; i < addresses.Length; i++)
            Assert.Equal([(byte)i], (await store.ReadAsync(addresses[i], default)).Content);
    }

    [Fact]
    public async Task One_of_several_racing_writers_wins()
    {
        var store = await OpenAsync();
        string etag = null;
        for (var round = 0; round < 2; round++)
        {
            var won = await Task.WhenAll(
                Enumerable.Range(0, 8).Select(writer => store.TryWriteAsync(address, [(byte)writer], etag, default))
            );
            Assert.Single(won, true);
            (var content, etag) = await store.ReadAsync(address, default);
            Assert.True(won[content[0]]);
        }
    }
}
