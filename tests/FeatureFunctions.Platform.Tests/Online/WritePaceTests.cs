using System.Collections.Concurrent;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Platform.Tests.Online;

public class WritePaceTests
{
    private readonly StillClock _clock = new();

    [Fact]
    public async Task Instances_share_one_rate()
    {
        var stores = await TestStorage.NewStoresAsync() with { Online = new MemoryOnlineStore() };
        await Task.WhenAll(
            Enumerable
                .Range(0, 3)
                .SelectMany(instance =>
                {
                    var store = new WritePace(40, stores.Work, _clock).Limit(stores).Online;
                    return Enumerable
                        .Range(0, 40)
                        .Select(key => store.TryWriteAsync(new("v", $"{instance} {key}"), [], null, default));
                })
        );

        // 120 writes are 12 turns of a quarter of a second, and the first starts at once.
        Assert.Equal(Enumerable.Range(1, 11).Select(turn => turn * 0.25), _clock.Waits.Order());
        Assert.NotNull(await stores.Online.ReadAsync(new("v", "2 39"), default));
    }

    [Fact]
    public async Task A_large_item_counts_by_its_size_and_old_turns_are_cleared()
    {
        var stores = await Deployment.InMemoryAsync();
        var store = new WritePace(4, stores.Work, _clock).Limit(stores).Online;
        await store.TryWriteAsync(new("v", "k"), new byte[3000], null, default);
        Assert.Equal([0.25, 0.5], _clock.Waits);

        _clock.Now += TimeSpan.FromMinutes(1);
        await store.DeleteAsync(new("v", "k"), default);
        Assert.Equal(2, _clock.Waits.Count);
        Assert.Single(await stores.Work.ListAsync("", default).ToListAsync());
    }

    [Fact]
    public async Task A_job_waits_for_its_turns_and_a_stream_does_not()
    {
        var deployment = await Deployment.StartAsync(clock: _clock, writesPerSecond: 4);
        var events = Oracle.Standing(Sample.Events(100_000).Draw(30));
        await deployment.DeliverAsync(await deployment.SendAsync(events[..10]));
        Assert.Empty(_clock.Waits);

        await deployment.UploadAsync("a.csv", events[10..]);
        Assert.InRange(_clock.Waits.Count + 1, Sample.Keys.Length * Sample.Project.Views.Count, 100);
        await deployment.AssertOnlineAsync(events);
    }

    [Fact]
    public void Only_Cosmos_is_limited_by_default()
    {
        static int Rate(string setting, OnlineStoreKind online) =>
            WritePace.RateFrom(
                new ConfigurationBuilder().AddInMemoryCollection([new(WritePace.RateSetting, setting)]).Build(),
                online
            );

        Assert.Equal(
            [200, 0, 0, 50],
            [
                Rate(null, OnlineStoreKind.Cosmos),
                Rate(null, OnlineStoreKind.Tables),
                Rate("0", OnlineStoreKind.Cosmos),
                Rate("50", OnlineStoreKind.Tables),
            ]
        );
        Assert.Contains(
            WritePace.RateSetting,
            Assert.Throws<UserErrorException>(() => Rate("-1", OnlineStoreKind.Cosmos)).Message
        );
    }

    /// <summary>Stands still, and notes each wait in seconds rather than making it.</summary>
    private sealed class StillClock : TimeProvider
    {
        public DateTimeOffset Now { get; set; } = new(2024, 1, 1, 0, 0, 0, TimeSpan.Zero);

        public ConcurrentQueue<double> Waits { get; } = [];

        public override DateTimeOffset GetUtcNow() => Now;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Waits.Enqueue(dueTime.TotalSeconds);
            return base.CreateTimer(callback, state, TimeSpan.Zero, period);
        }
    }
}
