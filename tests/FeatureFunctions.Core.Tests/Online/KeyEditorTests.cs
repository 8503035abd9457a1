using CsCheck;
using FeatureFunctions.Core.Online;

namespace FeatureFunctions.Core.Tests.Online;

public class KeyEditorTests
{
    private const string Key = MemoryKey.Key;
    private static readonly OnlineSizing Tiny = new(HeadEvents: 4, SliceEvents: 3, SearchedEvents: 10_000)
    {
        FoldMargin = 1,
    };

    public static TheoryData<string> Views => [.. Sample.Project.Views.Select(view => view.Name)];

    [Theory, MemberData(nameof(Views))]
    public void Any_batches_in_any_order_with_repeats_answer_from_the_newest_event_on(string name)
    {
        var draws = Gen.Select(Sample.Events(100_000).List[1, 120], Gen.Int[1, 20], Sample.Times, Gen.Int);
        foreach (var (events, size, now, seed) in draws.Draw(60))
        {
            // With no search, as on a very large key: a repeat must still meet its first copy.
            var key = new MemoryKey(
                Sample.Project.View(name),
                seed % 2 == 0 ? OnlineSizing.Default : Tiny with { SearchedEvents = 0 },
                now
            );
            var standing = Oracle.Standing(events);

            key.Deliver(standing.Chunk(size), seed);

            Assert.Equal(0, key.RefusalsThatBreakThePromise(standing));
        }
    }

    [Theory, MemberData(nameof(Views))]
    public void After_corrections_in_any_order_a_key_is_right_or_asks_for_history(string name)
    {
        var whole = 0;
        var draws = Gen.Select(Sample.Events(24, keysMove: false).List[1, 90], Gen.Int[1, 9], Sample.Times, Gen.Int);
        foreach (var (events, size, now, seed) in draws.Draw(100))
        {
            var key = new MemoryKey(Sample.Project.View(name), seed % 2 == 0 ? OnlineSizing.Default : Tiny, now);
            key.Deliver(events.Chunk(size), seed);

            var refused = key.RefusalsThatBreakThePromise(Oracle.Standing(events));

            Assert.True(refused == 0 || key.IsShort);
            whole += key.IsShort ? 0 : 1;
        }
        Assert.InRange(whole, 20, 100);
    }

    [Fact]
    public void A_version_that_fails_where_keeps_out_an_earlier_one_that_comes_after_it()
    {
        var key = new MemoryKey(Sample.Project.View("trailing"), Tiny, now: 0);
        var counted = new Event("1", Key, 0, 1, 1, null);

        key.Add([counted with { Keep = false }], arrival: 2);
        key.Add([counted], arrival: 1);

        Assert.Equal(FeatureStatus.NotFound, key.Answer(0).Status);
    }

    [Fact]
    public void A_long_stream_keeps_a_bounded_state()
    {
        var key = new MemoryKey(Sample.Project.View("hopping"), Tiny, now: 600 * Oracle.Minute);

        foreach (var minute in Enumerable.Range(1, 600))
            key.Add([new($"{minute}", Key, minute * Oracle.Minute, 1, 1, null, Keep: minute % 2 == 0)], minute);

        Assert.InRange(key.Head.Newest.Count + key.Head.Slices.Sum(slice => slice.Count), 5, 12);
        Assert.Equal(64, key.Head.Markers.Count);
        Assert.False(key.IsShort);
    }

    [Theory, InlineData("hopping"), InlineData("trailing")]
    public void On_a_large_key_an_event_touches_few_slices_and_an_answer_reads_one(string name)
    {
        const long Step = 10_000;
        var key = new MemoryKey(
            Sample.Project.View(name),
            new(HeadEvents: 16, SliceEvents: 64, SearchedEvents: 1000),
            now: 60 * Oracle.Minute
        );
        List<Event> events =
        [
            .. Enumerable.Range(0, 60_000).Select(i => new Event($"{i}", Key, i * Step, i % 7, i, null)),
        ];
        key.Add([.. events], arrival: 1);

        foreach (var i in Enumerable.Range(60_000, 200))
        {
            events.Add(new($"{i}", Key, (i % 10 == 0 ? i - 20_000 : i) * Step, 1, 1, null));
            key.Add([events[^1]], arrival: i);
            Assert.InRange(key.PartsTouched, 0, 6);
        }

        var at = events[^1].Time;
        Assert.InRange(key.Head.Slices.Count, 100, 600);
        Assert.InRange(KeyAnswer.PartsNeeded(key.View, key.Head, at).Count(), 0, 1);
        Oracle.AssertSame(Oracle.Answer(name, events, Key, at), key.Values(at), name);
    }

    [Theory, InlineData("hopping"), InlineData("trailing")]
    public void A_head_is_no_larger_for_sixteen_times_the_events_and_is_seldom_folded_anew(string name)
    {
        (int Bytes, int Folds) Stream(int events)
        {
            var step = 10 * Oracle.Minute / events;
            var key = new MemoryKey(
                Sample.Project.View(name),
                new(HeadEvents: 4, SliceEvents: 4, SearchedEvents: 0) { FoldMargin = 4 },
                now: 60 * Oracle.Minute
            );
            Event At(int i) => new($"{i:D6}", Key, i * step, i % 7, 1, null);
            key.Add([.. Enumerable.Range(0, events).Select(At)], arrival: 1);

            var largest = 0;
            var folds = new HashSet<long>();
            foreach (var i in Enumerable.Range(events, 400))
            {
                key.Add([At(i)], arrival: i);
                largest = Math.Max(largest, key.StoredHead.Length);
                folds.UnionWith(key.Head.Folds.Select(fold => fold.Number));
            }
            return (largest, folds.Count);
        }

        var small = Stream(2_000);
        var large = Stream(32_000);

        Assert.InRange(large.Bytes, 1, small.Bytes * 1.1);
        Assert.InRange(large.Folds, 1, 10);
    }

    [Theory, MemberData(nameof(Views))]
    public void The_status_tells_an_unknown_key_from_a_quiet_one(string name)
    {
        var key = new MemoryKey(Sample.Project.View(name), Tiny, now: 0);
        Assert.Equal(FeatureStatus.NotFound, key.Answer(0).Status);

        key.Add([new("1", Key, 0, 1, 1, null)], arrival: 1);

        Assert.Equal(FeatureStatus.Present, key.Answer(5 * Oracle.Minute).Status);
        Assert.Equal(
            name == "last" ? FeatureStatus.Present : FeatureStatus.OutsideMaxAge,
            key.Answer(60 * Oracle.Minute).Status
        );
    }

    [Fact]
    public void History_keeps_what_was_streamed_since_and_drops_what_it_has_overruled()
    {
        var key = new MemoryKey(Sample.Project.View("trailing"), Tiny, now: 0);
        key.Add([new("withdrawn", Key, 0, 1, 1, null)], arrival: 10);
        key.Add([new("since", Key, 0, 1, 20, null)], arrival: 30);
        var uploaded = key.EventsOf([new("uploaded", Key, 0, 1, 300, null)], arrival: 20)[0] with { Batch = 0 };
        var edit = new KeyEdit([uploaded], new([new(0, 0)], new(25, 10), IsPending: batch => batch > 10));

        Assert.True(key.Edit(edit));
        Assert.False(key.Edit(edit));
        Assert.Equal(["since", "uploaded"], key.Head.Newest.Select(known => known.Id));
    }
}
