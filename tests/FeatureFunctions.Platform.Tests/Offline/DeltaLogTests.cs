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
    public async Task Every_version_stays_readable_and_a_new_process_starts_from_a_checkpoint()
    {
        var store = new MemoryFiles();
        var log = new DeltaLog(store, "t/");
        var snapshot = DeltaSnapshot.None;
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

    [Fact]
    public async Task A_checkpoint_alone_gives_what_the_commits_gave()
    {
        var store = new MemoryFiles();
        var before = await FillAsync(new(store, "t/"), 10);
        DataFile[] added =
        [
            new("a é", 7, [new(2, 5, 6)])
            {
                Uploads = ["uploads/x"],
                IdBounds =
                [
                    [1, long.MaxValue],
                ],
                Index = "i",
            },
            new("b", 8, [new(3, 0, 0)]) { Role = FileRole.Withdrawn, WithdrawnAt = 4 },
        ];
        var change = new DeltaChange(
            "c",
            [new("t", DataType.Timestamp), new("é", DataType.Bool)],
            "t",
            added,
            [],
            StoredJson.ToNode(new { Job = "ü" })
        );
        var committed = await new DeltaLog(store, "t/").TryCommitAsync(before, change, DateTimeOffset.UtcNow, default);
        for (var version = 0; version <= 10; version++)
            await store.DeleteAsync($"t/_delta_log/{version:D20}.json", default);

        var read = await new DeltaLog(store, "t/").LatestAsync(default);

        Assert.Equal((2, 1), (read.Files.Count, read.Beside.Count));
        Assert.Equal(StoredJson.ToNode(committed).ToJsonString(), StoredJson.ToNode(read).ToJsonString());
    }

    [Fact]
    public async Task A_process_that_slept_finds_the_latest_version_at_each_step_of_a_trim()
    {
        var store = new MemoryFiles();
        var sleepers = Enumerable.Range(0, 21).Select(_ => new DeltaLog(store, "t/")).ToList();
        var log = new DeltaLog(store, "t/");
        await FillAsync(log, 8);
        await Task.WhenAll(sleepers.Select(sleeper => sleeper.LatestAsync(default)));
        await FillAsync(log, 15);
        var listing = await log.ListAsync(default);

        foreach (var (file, sleeper) in listing.Before(listing.Checkpoints[^1]).Zip(sleepers))
        {
            await store.DeleteAsync(file.Path, default);
            Assert.Equal(22, (await sleeper.LatestAsync(default)).Version);
        }

        Assert.Equal(20, (await log.AtAsync(20, default)).Version);
        Assert.Contains(
            "vacuum",
            (await Assert.ThrowsAsync<FileNotFoundException>(() => log.AtAsync(19, default))).Message
        );
    }

    [Theory]
    [InlineData("_last_checkpoint")]
    [InlineData("00000000000000000020.checkpoint.parquet")]
    public async Task A_damaged_shortcut_is_passed_over(string name)
    {
        var store = new MemoryFiles();
        await FillAsync(new(store, "t/"), 23);
        await store.WriteAsync($"t/_delta_log/{name}", "PAR1 {"u8.ToArray(), default);

        Assert.Equal("f22", Assert.Single((await new DeltaLog(store, "t/").LatestAsync(default)).Files).Path);
    }

    [Fact]
    public async Task A_trimmed_table_whose_checkpoint_is_damaged_is_not_taken_for_an_empty_one()
    {
        var store = new MemoryFiles();
        await FillAsync(new(store, "t/"), 12);
        await store.DeleteAsync($"t/_delta_log/{0:D20}.json", default);
        await store.WriteAsync($"t/_delta_log/{10:D20}.checkpoint.parquet", new byte[9], default);

        await Assert.ThrowsAsync<FileNotFoundException>(() => new DeltaLog(store, "t/").LatestAsync(default));
    }

    [Fact]
    public async Task A_summary_of_the_first_release_opens()
    {
        var store = new MemoryFiles();
        await FillAsync(new(store, "t/"), 52);
        var last = await store.ReadAsync($"t/_delta_log/{51:D20}.json", default);
        await store.DeleteAllAsync("t/", default);
        await store.WriteAsync($"t/_delta_log/{51:D20}.json", last.Value, default);
        var summary =
            """
            {"formatVersion":1,"version":50,"tableId":"x","fields":[{"name":"t","type":"timestamp"}],
             "files":[{"path":"old","size":1,"groups":[{"rows":1,"first":5,"last":6}],"uploads":[],"characters":0}],
             "commitId":"f50","committed":"2026-01-01T00:00:00+00:00","note":{"formatVersion":1}}
            """u8;
        await store.WriteAsync($"t/_featurefn/{50:D20}.json", summary.ToArray(), default);

        var latest = await new DeltaLog(store, "t/").LatestAsync(default);

        Assert.Equal(["old", "f51"], latest.Files.Select(file => file.Path));
    }

    private static async Task<DeltaSnapshot> FillAsync(DeltaLog log, int commits)
    {
        var snapshot = await log.LatestAsync(default);
        for (var commit = 0; commit < commits; commit++)
            snapshot = await CommitAsync(log, snapshot, $"f{snapshot.Version + 1}");
        return snapshot;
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
