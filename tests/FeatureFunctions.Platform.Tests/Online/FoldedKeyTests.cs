using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Online;

public class FoldedKeyTests
{
    private const string View = "trailing";
    private const long Second = 1_000_000;

    private static readonly ItemAddresses Addresses = new(Sample.Project.View(View));

    private readonly CountedOnlineStore online = new(new MemoryOnlineStore());

    // Ten minutes of them, so that the window's edge cuts a slice.
    private readonly List<Event> events =
    [
        .. Enumerable.Range(0, 200).Select(i => new Event($"{i}", "a", i * 3 * Second, i, i, null)),
    ];

    private int PartsHeld => online.Held.Count(address => address.View == Addresses.Part("a", 0).View);

    [Theory]
    [InlineData(1, 2)]
    [InlineData(200, 3)]
    public async Task Only_the_first_read_of_a_key_that_has_long_been_quiet_takes_a_third_call(int seconds, int calls)
    {
        var writer = await StartAsync();
        Assert.NotEmpty((await HeadAsync(writer)).Folds);
        var reader = await Deployment.StartAsync(writer.Stores);
        await reader.OnlineAsync(View, "unknown", 0);

        Assert.Equal(calls, await CallsAsync(reader, events[^1].Time + (seconds * Second)));
        Assert.InRange(await CallsAsync(reader, events[^1].Time + (100 * Second)), 1, 2);
    }

    [Fact]
    public async Task A_head_of_format_two_answers_and_is_folded_by_the_next_event()
    {
        var deployment = await StartAsync();
        using var item = new MemoryStream();
        item.Write([2, 0]);
        KeyFormat.WriteHead(new(item), await HeadAsync(deployment) with { Folds = [] });
        // Without the empty list of folds that ends a head of format 3.
        var content = item.ToArray()[..^1];
        var stored = (await online.ReadAsync([Addresses.Head("a")], default))[0];
        Assert.True(await online.TryWriteAsync(Addresses.Head("a"), content, stored.ETag, default));
        await CallsAsync(deployment, events[^1].Time);

        events.Add(new("next", "a", events[^1].Time + Second, 1, 1, null));
        await deployment.DeliverAsync(await deployment.SendAsync([events[^1]]));

        Assert.NotEmpty((await HeadAsync(deployment)).Folds);
        await deployment.AssertOnlineAsync(events);
    }

    [Fact]
    public async Task A_key_whose_fold_is_gone_gives_no_answer()
    {
        var writer = await StartAsync();
        await online.DeleteAsync([Addresses.Part("a", (await HeadAsync(writer)).Folds[0].Number)], default);
        var reader = await Deployment.StartAsync(writer.Stores);

        var damage = await Assert.ThrowsAsync<InvalidDataException>(() =>
            reader.OnlineAsync(View, "a", events[^1].Time)
        );

        Assert.Contains("verify --repair", damage.Message);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public async Task A_deletion_that_fails_half_way_through_any_call_is_finished_by_another_process(int failing)
    {
        var first = await StartAsync();
        var calls = 0;
        online.BeforeDelete = async addresses =>
        {
            calls++;
            if (calls != failing)
                return;
            await online.DeleteAsync([.. addresses.TakeLast(addresses.Count / 2)], default);
            throw new IOException();
        };

        await Assert.ThrowsAsync<IOException>(() => DeleteAsync(first));
        await DeleteAsync(await Deployment.StartAsync(first.Stores));

        Assert.Equal(0, PartsHeld);
    }

    [Fact]
    public async Task A_key_that_has_lost_a_fold_is_deleted_but_for_the_slices_of_that_fold()
    {
        var writer = await StartAsync();
        var lost = (await HeadAsync(writer)).Folds[0];
        await online.DeleteAsync([Addresses.Part("a", lost.Number)], default);

        await DeleteAsync(await Deployment.StartAsync(writer.Stores));

        Assert.Equal(lost.Count, PartsHeld);
    }

    private static Task DeleteAsync(Deployment deployment) =>
        deployment.Get<OnlineItems>().Writer(Sample.Project.View(View)).DeleteAsync(["a"], default);

    private static async Task<KeyHead> HeadAsync(Deployment deployment) =>
        (await deployment.Get<OnlineItems>().Reader(Sample.Project.View(View)).ReadHeadsAsync(["a"], default))[0].Head;

    private async Task<Deployment> StartAsync()
    {
        var deployment = await Deployment.StartAsync(
            await Deployment.InMemoryAsync() with
            {
                Online = online,
            },
            new() { Online = Deployment.Tiny.Online }
        );
        await deployment.UploadAsync("f.csv", events);
        return deployment;
    }

    private async Task<int> CallsAsync(Deployment deployment, long at)
    {
        var before = online.ReadCalls;
        Oracle.AssertSame(
            Oracle.Answer(View, events, "a", at),
            await deployment.OnlineAsync(View, "a", at),
            $"at {at}"
        );
        return online.ReadCalls - before;
    }
}
