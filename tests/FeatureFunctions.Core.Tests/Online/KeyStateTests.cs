using CsCheck;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;

namespace FeatureFunctions.Core.Tests.Online;

public class KeyStateTests
{
    private const string Key = "a";

    public static TheoryData<string> Views => [.. Sample.Project.Views.Select(view => view.Name)];

    [Theory, MemberData(nameof(Views))]
    public void Any_batches_in_any_order_with_repeats_answer_from_the_newest_event_on(string name)
    {
        var view = Sample.Project.View(name);
        foreach (
            var (events, size, now, seed) in Gen.Select(
                    Sample.Events(100_000).List[1, 90],
                    Gen.Int[1, 20],
                    Sample.Times,
                    Gen.Int
                )
                .Draw(60)
        )
        {
            var standing = Oracle.Standing(events);
            var state = Deliver(view, standing.Chunk(size), now, seed);

            var own = Oracle.Of(standing, Key);
            Assert.Equal(
                0,
                Check(view, state, standing, from: own.Count == 0 ? long.MinValue : Math.Min(now, own[^1].Time))
            );
        }
    }

    [Theory, MemberData(nameof(Views))]
    public void After_corrections_in_any_order_a_key_is_right_or_asks_for_history(string name)
    {
        var view = Sample.Project.View(name);
        var whole = 0;
        foreach (
            var (events, size, now, seed) in Gen.Select(
                    Sample.Events(24, keysMove: false).List[1, 90],
                    Gen.Int[1, 9],
                    Sample.Times,
                    Gen.Int
                )
                .Draw(100)
        )
        {
            var state = Deliver(view, events.Chunk(size), now, seed);

            var standing = Oracle.Standing(events);
            var own = Oracle.Of(standing, Key);
            var refusedTooLate = Check(
                view,
                state,
                standing,
                from: own.Count == 0 ? long.MinValue : Math.Min(now, own[^1].Time)
            );
            Assert.True(refusedTooLate == 0 || state.NeedsHistory);
            whole += state.NeedsHistory ? 0 : 1;
        }
        Assert.InRange(whole, 30, 100);
    }

    [Fact]
    public void A_long_stream_keeps_a_bounded_state()
    {
        var view = Sample.Project.View("hopping");
        var state = KeyState.Empty;
        foreach (var minute in Enumerable.Range(1, 600))
            state = Add(
                view,
                state,
                [new($"{minute}", Key, minute * Oracle.Minute, 1, 1, null, Keep: minute % 2 == 0)],
                minute,
                minute * Oracle.Minute
            );

        Assert.InRange(state.Events.Count, 5, 80);
        Assert.False(state.NeedsHistory);
    }

    [Fact]
    public void A_crowded_trailing_window_is_refused_until_enough_of_it_has_passed()
    {
        var view = Sample.Project.View("trailing");
        Event[] events =
        [
            .. Enumerable
                .Range(0, KeyState.MostInTrailingWindow + 5)
                .Select(i => new Event($"{i}", Key, i, 1, 1, null)),
        ];
        var state = Add(view, KeyState.Empty, events, 1, now: Oracle.Minute);

        var refusal = Assert.Throws<RefusedException>(() => KeyAnswer.From(view, Key, state, (7 * Oracle.Minute) + 4));

        Assert.Contains("more than 10000 events", refusal.Message);
        Assert.Contains("hopping window", refusal.Message);
        Assert.Equal(
            KeyState.MostInTrailingWindow,
            KeyAnswer.From(view, Key, state, (7 * Oracle.Minute) + 5).Values[0].Bits
        );
        Assert.False(state.NeedsHistory);
    }

    [Theory, MemberData(nameof(Views))]
    public void The_status_tells_an_unknown_key_from_a_quiet_one(string name)
    {
        var view = Sample.Project.View(name);
        var state = Add(view, KeyState.Empty, [new("1", Key, 0, 1, 1, null)], 1, now: 0);

        Assert.Equal(FeatureStatus.NotFound, Answer(view, KeyState.Empty, 0).Status);
        Assert.Equal(FeatureStatus.Present, Answer(view, state, 5 * Oracle.Minute).Status);
        Assert.Equal(
            name == "last" ? FeatureStatus.Present : FeatureStatus.OutsideMaxAge,
            Answer(view, state, 60 * Oracle.Minute).Status
        );
    }

    [Fact]
    public void A_rebase_keeps_what_was_streamed_since_and_drops_what_history_has_overruled()
    {
        var view = Sample.Project.View("trailing");
        var state = Add(view, KeyState.Empty, [new("withdrawn", Key, 0, 1, 1, null)], arrival: 10, now: 0);
        state = Add(view, state, [new("since", Key, 0, 1, 20, null)], arrival: 30, now: 0);
        var fromHistory = Add(view, KeyState.Empty, [new("uploaded", Key, 0, 1, 300, null)], arrival: 20, now: 0) with
        {
            History = new(25, 10),
        };

        var rebased = state.Rebase(view, fromHistory, arrival => arrival == 10, now: 0);

        Assert.Equal(["since", "uploaded"], rebased.Events.Select(known => known.Id));
    }

    private static KeyState Deliver(ViewDefinition view, IEnumerable<Event[]> batches, long now, int seed)
    {
        var random = new Random(seed);
        var signals = batches.Index().SelectMany(signal => Enumerable.Repeat(signal, random.Next(1, 3))).ToArray();
        random.Shuffle(signals);
        return signals.Aggregate(KeyState.Empty, (state, signal) =>
            Add(view, state, signal.Item, signal.Index + 1, now)
        );
    }

    // Each step goes through the stored form, as it does in the product.
    private static KeyState Add(ViewDefinition view, KeyState state, Event[] batch, long arrival, long now)
    {
        var added = state.Add(
            view,
            KeyEvents
                .FromStream(view, Sample.ToBatch(batch, arrival), arrival, key => key == Key)
                .Select(pair => pair.Event),
            now
        );
        return KeyStateFormat.Read(view, KeyStateFormat.Write(view, added)) with { NeedsHistory = added.NeedsHistory };
    }

    private static KeyAnswer Answer(ViewDefinition view, KeyState state, long at) =>
        view.Window is HoppingWindow window
            ? HoppingPartials.Answer(view, Key, HoppingPartials.Write(view, window, state), at)
            : KeyAnswer.From(view, Key, state, at);

    /// <summary>Fails on any wrong answer, and counts the refusals from an instant on.</summary>
    private static int Check(ViewDefinition view, KeyState state, List<Event> standing, long from)
    {
        var refused = 0;
        foreach (
            var at in Enumerable
                .Range(-31, 75)
                .Select(minute => (minute * Oracle.Minute) + (minute % 3))
                .Append(Math.Max(from, -Oracle.Minute * 99))
        )
        {
            try
            {
                var values = Answer(view, state, at)
                    .Values.Select((value, i) => (value.IsNull ? view.Features[i].Default : value).Plain());
                Oracle.AssertSame(Oracle.Answer(view.Name, standing, Key, at), [.. values], $"at {at}");
            }
            catch (RefusedException)
            {
                refused += at >= from ? 1 : 0;
            }
        }
        return refused;
    }
}
