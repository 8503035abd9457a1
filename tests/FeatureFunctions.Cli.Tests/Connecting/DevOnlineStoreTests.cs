using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.Sqlite;
using FeatureFunctions.Platform.Wiring;

namespace FeatureFunctions.Cli.Tests.Connecting;

public sealed class DevOnlineStoreTests : IDisposable
{
    private readonly ProjectFolder _project = new();
    private readonly DevFolder _folder;

    public DevOnlineStoreTests()
    {
        _folder = new DevFolder(_project.Root);
        Directory.CreateDirectory(_project.PathTo(".featurefn"));
    }

    public void Dispose() => _project.Dispose();

    [Fact]
    public void A_new_folder_has_SQLite_which_is_filled_again_if_its_file_goes()
    {
        Assert.Equal((OnlineStoreKind.Sqlite, true), Start());
        Assert.Equal((OnlineStoreKind.Sqlite, true), Start());
        Directory.Delete(_folder.SqliteFolder, recursive: true);
        Assert.Equal((OnlineStoreKind.Sqlite, false), Start());
    }

    [Fact]
    public void A_folder_of_the_first_release_keeps_Tables_until_told_otherwise_and_then_remembers()
    {
        Directory.CreateDirectory(_folder.StorageFolder);
        Assert.Equal((OnlineStoreKind.Tables, true), Start());
        Assert.Equal((OnlineStoreKind.Sqlite, false), Start(OnlineStoreKind.Sqlite));
        Assert.Equal((OnlineStoreKind.Sqlite, true), Start());
        Assert.Equal((OnlineStoreKind.Cosmos, false), Start(OnlineStoreKind.Cosmos));
        Assert.Equal((OnlineStoreKind.Cosmos, false), Start());
    }

    [Fact]
    public void A_fill_that_was_cut_short_is_done_again()
    {
        Start();
        _ = new DevOnlineStore(_folder, OnlineStoreKind.Tables);
        Assert.Equal((OnlineStoreKind.Tables, false), Start());
        Assert.Equal((OnlineStoreKind.Tables, true), Start());
    }

    [Fact]
    public void A_damaged_choice_is_made_again_and_a_later_format_is_refused()
    {
        Start();
        File.WriteAllText(_folder.OnlineChoiceFile, "{");
        Assert.Equal((OnlineStoreKind.Sqlite, false), Start());
        File.WriteAllText(_folder.OnlineChoiceFile, """{"format": 2}""");
        Assert.Throws<RefusedException>(() => Start());
    }

    [Fact]
    public async Task Tables_are_emptied_if_the_first_release_last_used_Cosmos()
    {
        await using var azurite = await Azurite.StartAsync(null, [Azurite.DefaultAccount], _ => { }, default);
        var factory = new StoreFactory(new PlatformSettings { StorageConnectionString = azurite.ConnectionString() });
        await factory.PrepareEmulatorsAsync(default);
        var stores = factory.Open();
        var stale = new OnlineAddress("view", "key");
        await stores.Online.TryWriteAsync(stale, [1], null, default);
        await stores.Work.WriteAsync("dev/cosmos.v1", ReadOnlyMemory<byte>.Empty, default);
        Directory.CreateDirectory(_folder.StorageFolder);

        await new DevOnlineStore(_folder, null).DropStaleItemsAsync(azurite.ConnectionString(), default);
        await factory.PrepareEmulatorsAsync(default);

        Assert.Null(await stores.Online.ReadAsync(stale, default));
        Assert.Equal((OnlineStoreKind.Tables, false), Start());
    }

    /// <summary>Leaves the files that a whole start of <c>dev</c> leaves.</summary>
    private (OnlineStoreKind Kind, bool WasLevel) Start(OnlineStoreKind? asked = null)
    {
        var online = new DevOnlineStore(_folder, asked);
        var wasLevel = online.IsLevel;
        Directory.CreateDirectory(_folder.StorageFolder);
        if (online.SqliteFile is { } file)
            SqliteItems.Create(file);
        online.NoteFilled();
        return (online.Kind, wasLevel);
    }
}
