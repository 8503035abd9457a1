using System.Security.Cryptography;
using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Jobs.Apply;

namespace FeatureFunctions.Platform.Tests.Online;

public class OnlineWritesTests
{
    private const long Day = 24 * 60 * Oracle.Minute;

    private readonly CountedOnlineStore online = new(new MemoryOnlineStore());

    [Theory]
    [InlineData("event_id: [k]", "day.csv")]
    [InlineData("event_id: [k]", "next.csv")]
    [InlineData("description: It has no event id.", "day.csv")]
    [InlineData("description: It has no event id.", "next.csv")]
    public async Task A_snapshot_writes_only_the_keys_that_differ(string setting, string secondName)
    {
        var deployment = await StartAsync(
            yaml: $$"""
            project: snapshots
            entities: { thing: { keys: [k] } }
            sources: { events: { columns: { k: string, x: long }, {{setting}} } }
            views: { last: { entity: thing, source: events, features: { x: x } } }
            """
        );
        async Task UploadAsync(string name, int changed)
        {
            var rows = Enumerable.Range(0, 200).Shuffle().Select(i => $"k{i},{(i == changed ? -1 : i)}\n");
            Deployment.Succeeded(
                await deployment.RunAsync(
                    await deployment.ClaimAsync($"events/{name}", Encoding.UTF8.GetBytes("k,x\n" + string.Concat(rows)))
                )
            );
        }
        await UploadAsync("day.csv", changed: -1);
        online.Written.Clear();

        await UploadAsync(secondName, changed: 7);

        Assert.Equal(["k7"], online.Written.Select(address => address.Key));
        Assert.Equal([-1L], await deployment.OnlineAsync("last", "k7", 0));
    }

    [Fact]
    public async Task The_first_materialization_writes_no_streamed_key_again()
    {
        var deployment = await StartAsync();
        List<Event> events = [new("1", "a", 0, 1, 1, null), new("2", "A", 0, 2, 2, null)];
        await deployment.DeliverAsync(await deployment.SendAsync([.. events]));
        online.Written.Clear();

        await deployment.RunAsync(JobKind.Materialize);

        Assert.DoesNotContain(online.Written, address => address.Key is "a" or "A");
        await deployment.AssertHoldsAsync(events);
    }

    [Fact]
    public async Task Materialization_writes_only_the_keys_whose_signal_was_lost()
    {
        var deployment = await StartAsync();
        await deployment.UploadAsync("first.csv", [new("0", "b/é", 0, 1, 1, null)]);
        List<Event> delivered =
        [
            .. Enumerable
                .Range(1, 40)
                .Select(i => new Event($"{i}", "a", i * Oracle.Minute, i, i, null, Keep: i % 5 != 0)),
        ];
        var lost = new Event("lost", "A", 0, 1, 1, null);
        foreach (var batch in delivered.Chunk(7))
            await deployment.DeliverAsync(await deployment.SendAsync(batch));
        await deployment.SendAsync([lost]);
        online.Written.Clear();

        await deployment.RunAsync(JobKind.Materialize);

        Assert.Equal(Enumerable.Repeat("A", Sample.Project.Views.Count), online.Written.Select(address => address.Key));
        await deployment.AssertHoldsAsync([new("0", "b/é", 0, 1, 1, null), lost, .. delivered]);
    }

    [Fact]
    public async Task A_job_gets_through_a_key_that_is_streamed_to_before_most_of_its_writes_and_leaves_no_slice_behind()
    {
        var deployment = await StartAsync(Deployment.Tiny);
        var head = new ItemAddresses(Sample.Project.View("trailing")).Head("a");
        List<Event> events = [.. Enumerable.Range(0, 60).Select(i => new Event($"{i}", "a", i * 1000L, i, i, null))];
        var races = 0;
        var isStreaming = false;
        online.BeforeWrite = async writes =>
        {
            if (isStreaming || !writes.Any(write => write.Address == head))
                return;
            races++;
            if (races % 3 == 0)
                return;
            isStreaming = true;
            events.Add(new($"streamed {races}", "a", races * 700L, 1, 1, null));
            await deployment.DeliverAsync(await deployment.SendAsync([events[^1]]));
            isStreaming = false;
        };

        await deployment.UploadAsync("many.csv", [.. events]);

        Assert.InRange(races, 20, 500);
        await deployment.AssertOnlineAsync(events);
        var named = (
            await deployment.Get<OnlineItems>().Reader(Sample.Project.View("trailing")).ReadHeadsAsync(["a"], default)
        )[0].Head;
        Assert.NotEmpty(named.Folds);
        Assert.Equal(named.Parts.Count(), online.Held.Count(address => address.View == $"{head.View}/slices"));
    }

    [Fact]
    public async Task Many_keys_are_read_in_one_call_and_large_ones_in_two()
    {
        var deployment = await StartAsync(
            Deployment.Tiny with
            {
                Online = Deployment.Tiny.Online with { FoldMargin = OnlineSizing.Default.FoldMargin },
            }
        );
        var view = Sample.Project.View("trailing");
        await deployment.UploadAsync(
            "f.csv",
            Enumerable
                .Range(0, 90)
                .Select(i => new Event($"{i}", i < 80 ? $"large{i % 2}" : $"small{i}", i * 1000L, i, i, null))
        );
        // Another process, which has no slice in its memory.
        var reader = (await Deployment.StartAsync(deployment.Stores)).Get<OnlineReader>();
        async Task<int> CallsAsync(params string[] keys)
        {
            var before = online.ReadCalls;
            await reader.ReadAsync(
                view,
                Batch.Of(("k", Column.Of(DataType.String, keys.Select(Value.Of)))),
                (7 * Oracle.Minute) + 40_500,
                default
            );
            return online.ReadCalls - before;
        }
        await CallsAsync("small89");

        Assert.Equal(1, await CallsAsync("small80", "small81", "small82"));
        Assert.Equal(2, await CallsAsync("large0", "large1", "small82"));
    }

    [Fact]
    public async Task Texts_that_outgrow_an_item_go_to_a_blob_that_is_deleted_with_it()
    {
        var deployment = await StartAsync();
        Event Long(int i) => new($"{i}", "a", i, 1, 1, Convert.ToHexString(RandomNumberGenerator.GetBytes(300_000)));
        List<Event> events = [Long(1), Long(2), Long(3)];
        await deployment.UploadAsync("f.csv", events);
        await deployment.AssertOnlineAsync(events, 0, 5);
        Assert.NotEmpty(await deployment.Stores.Work.ListAsync("online/", default).ToListAsync());

        await deployment.UploadAsync("f.csv", []);

        Assert.Empty(await deployment.Stores.Work.ListAsync("online/", default).ToListAsync());
    }

    [Fact]
    public async Task A_view_answers_503_until_it_is_backfilled_and_so_does_a_store_that_is_not_filled()
    {
        var deployment = await StartAsync(yaml: ApplyTests.ThreeViews);
        List<Event> events = [new("1", "a", -400 * Day, 1, 1, null)];
        await deployment.UploadAsync("f.csv", events);
        var backfill = Assert.Single((await deployment.Get<Applier>().ApplyAsync(Sample.Project, false, default)).Jobs);
        deployment.Project = Sample.Project;

        var early = await Assert.ThrowsAsync<HttpProblemException>(() => deployment.OnlineAsync("trailing", "a", 0));
        Assert.Equal(
            (503, true, true),
            (early.Status, early.RetryAfter > TimeSpan.Zero, early.Message.Contains("not yet backfilled"))
        );
        await deployment.RunAsync(backfill);
        await deployment.AssertHoldsAsync(events);

        var exchanged = await Deployment.StartAsync(deployment.Stores with { Online = new MemoryOnlineStore() });
        var empty = await Assert.ThrowsAsync<HttpProblemException>(() => exchanged.OnlineAsync("trailing", "a", 0));
        Assert.Contains("not yet filled", empty.Message);
        Assert.True(await exchanged.Get<CatchUp>().IsDueAsync(Sample.Project, Sample.Source, default));
        await exchanged.RunAsync(JobKind.Backfill);
        await exchanged.AssertHoldsAsync(events);
    }

    private async Task<Deployment> StartAsync(Sizing sizing = null, string yaml = Sample.Yaml) =>
        await Deployment.StartAsync(await Deployment.InMemoryAsync() with { Online = online }, sizing, yaml);
}
