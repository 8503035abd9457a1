using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Offline;

public class DeltaLogTests
{
    [Fact]
    public async Task Of_two_commits_of_one_version_one_wins_and_its_own_retry_is_recognised()
    {
        var store = (await TestStorage.NewStoresAsync()).Offline;

        var results = await Task.WhenAll("ab".Select(id => CommitAsync(new(store, "t/"), DeltaSnapshot.None, $"{id}")));

        var winner = Assert.Single(results, result => result is not null);
        Assert.Equal(
            winner.TableId,
            (await CommitAsync(new(store, "t/"), DeltaSnapshot.None, winner.CommitId)).TableId
        );
    }

    [Fact]
    public async Task Every_version_stays_readable_and_a_new_process_starts_from_a_summary()
    {
        var store = new MemoryFiles();
        var (log, snapshot) = (new DeltaLog(store, "t/"), DeltaSnapshot.None);
        for (var version = 0; version < 120; version++)
            snapshot = await CommitAsync(log, snapshot, $"f{version}");

        foreach (var version in new[] { 7, 50, 119, 99 })
            Assert.Equal($"f{version}", Assert.Single((await log.AtAsync(version, default)).Files).Path);
        await Assert.ThrowsAsync<NotFoundException>(() => log.AtAsync(120, default));
        await store.DeleteAsync($"t/_delta_log/{3:D20}.json", default);
        Assert.Equal(119, (await new DeltaLog(store, "t/").LatestAsync(default)).Version);
    }

    [Fact]
    public async Task A_table_that_was_deleted_and_made_anew_is_not_read_from_memory()
    {
        var store = new MemoryFiles();
        var log = new DeltaLog(store, "t/");
        await CommitAsync(log, DeltaSnapshot.None, "old");
        await store.DeleteAllAsync("t/", default);
        await CommitAsync(new(store, "t/"), DeltaSnapshot.None, "new");

        Assert.Equal("new", Assert.Single((await log.LatestAsync(default)).Files).Path);
    }

    private static Task<DeltaSnapshot> CommitAsync(DeltaLog log, DeltaSnapshot before, string id) =>
        log.TryCommitAsync(
            before,
            new(
                id,
                [new("t", DataType.Timestamp)],
                "t",
                [new(id, 1, [new(1, 5, 6)])],
                before.Files,
                StoredJson.ToNode(new { })
            ),
            DateTimeOffset.UtcNow,
            default
        );
}
