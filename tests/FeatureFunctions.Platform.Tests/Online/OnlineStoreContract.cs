using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.Sqlite;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Wiring;
using Microsoft.Data.Sqlite;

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

public sealed class SqliteOnlineStoreTests : OnlineStoreContract, IDisposable
{
    private static readonly OnlineAddress Address = new("view", "key");

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("featurefn-test-");

    private string Database => Path.Combine(folder.FullName, "online.db");

    public void Dispose() => folder.Delete(recursive: true);

    private protected override async Task<IOnlineStore> OpenAsync() =>
        (await TestStorage.NewSqliteStoresAsync(Database)).Online;

    [Fact]
    public async Task A_read_does_not_wait_for_a_write_in_progress()
    {
        var store = await OpenAsync();
        await store.TryWriteAsync(Address, [1], null, default);
        using var other = Connect();
        using var unfinished = other.BeginTransaction();
        using var overwrite = new SqliteCommand("update items set content = x'02'", other, unfinished);
        overwrite.ExecuteNonQuery();
        var queued = Task.Run(() => store.TryWriteAsync(Address with { Key = "other" }, [3], null, default));

        Assert.Equal([1], (await store.ReadAsync(Address, default)).Content);
        Assert.False(queued.IsCompleted);

        unfinished.Commit();
        Assert.True(await queued);
        Assert.Equal([2], (await store.ReadAsync(Address, default)).Content);
    }

    [Fact]
    public async Task A_missing_file_is_a_fault_and_not_an_unknown_key()
    {
        using var store = new SqliteOnlineStore(Database);
        var failure = await Assert.ThrowsAsync<SqliteException>(() => store.ReadAsync(Address, default));
        Assert.Contains("unable to open", StorageFault.Describe(failure));
    }

    [Fact]
    public async Task A_later_format_is_refused()
    {
        await OpenAsync();
        using var other = Connect();
        using var upgrade = new SqliteCommand("pragma user_version = 2", other);
        upgrade.ExecuteNonQuery();

        var store = await OpenAsync();
        var refusal = await Assert.ThrowsAsync<RefusedException>(() => store.ReadAsync(Address, default));
        Assert.Contains("has format 2", refusal.Message);
    }

    private SqliteConnection Connect()
    {
        var connection = new SqliteConnection($"Data Source={Database};Pooling=false");
        connection.Open();
        return connection;
    }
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
    public async Task A_bulk_call_answers_in_order_and_each_write_stands_or_falls_alone()
    {
        var store = await OpenAsync();
        int[] numbers = [.. Enumerable.Range(0, 70)];
        var addresses = Array.ConvertAll(numbers, n => address with { Key = $"{n}" });
        await store.TryWriteAsync(
            [.. numbers.Where(n => n % 2 == 0).Select(n => new OnlineWrite(addresses[n], [(byte)n], null))],
            default
        );
        var before = await store.ReadAsync(addresses, default);
        Assert.Equal(numbers.Select(n => n % 2 == 0 ? n : (int?)null), before.Select(item => (int?)item?.Content[0]));

        // Every third is written as new, which fails where it is not.
        var written = await store.TryWriteAsync(
            [
                .. numbers.Select(n => new OnlineWrite(
                    addresses[n],
                    [(byte)(100 + n)],
                    n % 3 == 0 ? null : before[n]?.ETag
                )),
            ],
            default
        );
        Assert.Equal(numbers.Select(n => n % 6 != 0), written);

        await store.DeleteAsync([.. addresses[50..], address], default);
        var after = await store.ReadAsync(addresses, default);
        Assert.Equal(
            numbers[..50].Select(n => n % 6 == 0 ? n : 100 + n),
            after[..50].Select(item => (int)item.Content[0])
        );
        Assert.All(after[50..], Assert.Null);
    }

    [Fact]
    public async Task A_call_may_be_empty()
    {
        var store = await OpenAsync();
        Assert.Empty(await store.ReadAsync([], default));
        Assert.Empty(await store.TryWriteAsync([], default));
        await store.DeleteAsync([], default);
    }

    [Fact]
    public async Task An_item_that_is_made_again_has_a_new_etag()
    {
        var store = await OpenAsync();
        await store.TryWriteAsync(address, [1], null, default);
        var first = await store.ReadAsync(address, default);
        await store.DeleteAsync(address, default);
        await store.TryWriteAsync(address, [2], null, default);

        Assert.False(await store.TryWriteAsync(address, [3], first.ETag, default));
    }

    [Fact]
    public async Task One_of_several_racing_writers_wins()
    {
        var store = await OpenAsync();
        string etag = null;
        for (var round = 0; round < 2; round++)
        {
            var won = await Task.WhenAll(
                Enumerable
                    .Range(0, 8)
                    .Select(writer => Task.Run(() => store.TryWriteAsync(address, [(byte)writer], etag, default)))
            );
            Assert.Single(won, true);
            (var content, etag) = await store.ReadAsync(address, default);
            Assert.True(won[content[0]]);
        }
    }
}
