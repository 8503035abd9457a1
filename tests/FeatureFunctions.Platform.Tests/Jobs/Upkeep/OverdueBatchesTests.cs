using Azure.Data.Tables;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class OverdueBatchesTests
{
    private static readonly Event[] Events =
    [
        .. Enumerable.Range(0, 12).Select(i => new Event($"{i}", Sample.Keys[i % 3], i * Oracle.Minute, i, i, null)),
    ];

    [Fact]
    public async Task Under_the_local_host_events_whose_signals_are_dropped_come_online_once_and_with_no_job()
    {
        // With no sweep, only what every instance does by itself is left.
        await using var host = await TestHost.StartAsync(options =>
            options with
            {
                Settings = new Dictionary<string, string> { ["Logging:LogLevel:Default"] = "Error" },
                FunctionTypes = [.. options.FunctionTypes.Where(type => type != typeof(Sweep))],
            }
        );
        var deployment = new Deployment(host.Services);
        await deployment.ApplyAsync(Sample.Yaml);
        var jobs = await host.Ledger.ListAsync(100, default);

        var dropped = await deployment.SendAsync(Events[..8]);
        dropped.AddRange(await deployment.SendAsync(Events[4..]));
        await Eventually.PassesAsync(() => deployment.AssertOnlineAsync(Events, 0, 4));
        await deployment.DeliverAsync(dropped);

        await deployment.AssertOnlineAsync(Events);
        Assert.Equal(jobs, await host.Ledger.ListAsync(100, default));
    }

    [Fact]
    public async Task A_batch_is_left_to_its_entity_for_ten_seconds_and_each_key_is_written_once_whoever_comes()
    {
        var (deployment, clock, online) = await StartAsync();
        var overdue = deployment.Get<OverdueBatches>();
        var late = await deployment.SendAsync(Events);

        clock.Now += TimeSpan.FromSeconds(9);
        await overdue.TakeUpAsync(default);
        Assert.Empty(online.Written);

        clock.Now += TimeSpan.FromSeconds(2);
        await Task.WhenAll(overdue.TakeUpAsync(default), overdue.TakeUpAsync(default));
        await deployment.AssertOnlineAsync(Events);
        Assert.Empty(await new PendingBatches(deployment.Stores.JobsTable).OldestAsync(default));

        await deployment.DeliverAsync(late);
        Assert.Distinct(online.Written);
    }

    [Fact]
    public async Task A_shard_whose_rescuer_died_is_taken_up_once_the_hold_has_lapsed()
    {
        var (deployment, clock, online) = await StartAsync();
        var signals = await deployment.SendAsync(Events);
        clock.Now += TimeSpan.FromSeconds(11);
        foreach (var (shard, _) in signals)
            Assert.True(await deployment.Get<ShardHolds>().TryTakeAsync(shard, default));

        await deployment.Get<OverdueBatches>().TakeUpAsync(default);
        Assert.Empty(online.Written);
        clock.Now += TimeSpan.FromSeconds(11);
        await deployment.Get<OverdueBatches>().TakeUpAsync(default);

        await deployment.AssertOnlineAsync(Events);
    }

    [Fact]
    public async Task A_writer_that_is_slow_comes_to_hold_its_shard()
    {
        var (deployment, _, _) = await StartAsync();
        var holds = deployment.Get<ShardHolds>();
        var shard = new Shard("events", 0, 4);
        var rows = deployment.Stores.JobsTable.QueryAsync<TableEntity>(row => row.PartitionKey == "holds");

        var wasTaken = await holds.DuringAsync(shard, async () =>
        {
            await Eventually.TrueAsync(async () => await rows.AnyAsync());
            return await holds.TryTakeAsync(shard, default);
        });

        Assert.False(wasTaken);
    }

    [Fact]
    public async Task A_shard_that_is_far_behind_hides_no_other()
    {
        var table = (await TestStorage.NewStoresAsync()).JobsTable;
        var pending = new PendingBatches(table);
        var behind = new Shard("events", 0, 4);
        var other = new Shard("events", 1, 4);
        await Pipelines.ForEachAsync(
            Enumerable.Range(1, 1001),
            second => pending.AddAsync(behind, Inbox.NewName(second * Micros.Second), default),
            default
        );
        await pending.AddAsync(other, Inbox.NewName(7 * Micros.Second), default);

        var oldest = await pending.OldestAsync(default);

        Assert.Equal((1, 7), (oldest[behind].ToUnixTimeSeconds(), oldest[other].ToUnixTimeSeconds()));
    }

    private static async Task<(Deployment, SetClock, CountedOnlineStore)> StartAsync()
    {
        var clock = new SetClock();
        var online = new CountedOnlineStore(new MemoryOnlineStore());
        var deployment = await Deployment.StartAsync(
            await Deployment.InMemoryAsync() with
            {
                Online = online,
            },
            clock: clock
        );
        online.Written.Clear();
        return (deployment, clock, online);
    }
}
