using CsCheck;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Tests.Windows;

public class TimelineTests
{
    private static readonly Gen<List<Event>> Histories = Sample.Events(1000).List[0, 60].Select(Oracle.Standing);
    private static readonly Gen<(string Key, long Time)[]> Questions = Gen.Select(
        Gen.OneOf((string[])[.. Sample.Keys, "unknown", null]),
        Sample.Times
    ).Array[1, 40];

    public static TheoryData<string> Views => [.. Sample.Project.Views.Select(view => view.Name)];

    [Theory, MemberData(nameof(Views))]
    public void Answers_equal_the_oracles(string view)
    {
        foreach (var (events, questions) in Gen.Select(Histories, Questions).Draw(150))
        {
            var answers = Answer(view, events, questions);
            foreach (var (row, (key, time)) in questions.Index())
                Oracle.AssertSame(Oracle.Answer(view, events, key, time), answers.Row(row), $"{key} at {time}");
        }
    }

    [Theory, MemberData(nameof(Views))]
    public void The_feature_table_equals_the_oracles_for_any_period(string view)
    {
        foreach (var (events, a, b) in Gen.Select(Histories, Sample.Times, Sample.Times).Draw(100))
        {
            var period = new Period(Math.Min(a, b), Math.Max(a, b));
            var expected = Oracle.Table(view, events).FindAll(row => period.Contains((long)row[1]));
            var actual = Load(view, events)
                .TableRows(period)
                .Rows()
                .OrderBy(row => (long)row[1])
                .ThenBy(row => (string)row[0], StringComparer.Ordinal)
                .ToList();
            Assert.Equal(expected.Count, actual.Count);
            foreach (var (want, got) in expected.Zip(actual))
                Oracle.AssertSame(want, got, $"{period}");
        }
    }

    [Theory, MemberData(nameof(Views))]
    public void No_event_after_an_instant_changes_a_value_at_it(string view)
    {
        foreach (var (events, time) in Gen.Select(Histories, Sample.Times).Draw(150))
        {
            var questions = Sample.Keys.Select(key => (key, time)).ToArray();
            Assert.Equal(
                Answer(view, events.FindAll(e => e.Time <= time), questions).Rows(),
                Answer(view, events, questions).Rows()
            );
        }
    }

    [Theory, MemberData(nameof(Views))]
    public void The_order_of_events_and_the_other_questions_change_no_bit(string view)
    {
        foreach (var (events, questions) in Gen.Select(Histories, Questions).Draw(60))
        {
            var together = Answer(view, events, questions).Rows();
            Assert.Equal(
                together,
                questions.Select(question => Answer(view, [.. Enumerable.Reverse(events)], [question]).Row(0))
            );
        }
    }

    // Quadratic work here would be ten billion steps, which the suite would not survive.
    [Fact]
    public void One_key_with_100000_values_answers_100000_instances()
    {
        const int Count = 100_000;
        var events = Enumerable.Range(0, Count).Select(i => new Event($"{i}", "a", i * 1000L, i, i, null)).ToList();
        var questions = Enumerable.Range(0, Count).Select(i => ("a", i * 7919L % Count * 1000)).ToArray();

        var sums = Answer("trailing", events, questions)["whole_total"];
        var lasts = Answer("last", events, questions)["n"];

        Assert.Equal(questions.Select(question => question.Item2 / 1000), lasts.Bits);
        Assert.Equal(lasts.Bits.Select(n => n * (n + 1) / 2), sums.Bits);
    }

    [Theory, InlineData(false, 10), InlineData(true, 9)]
    public void Event_ids_order_by_their_types_and_as_text_for_a_manifest_of_format_1(bool asText, long last)
    {
        var source = Sample.Source with { EventId = ["s", "n"], IdsCompareAsText = asText };
        var view = Sample.Project.View("last") with { Source = source };
        var events = Sample.ToBatch([
            new("", "a", 0, 1, 9, "p"),
            new("", "a", 0, 2, 10, "p"),
            new("", "a", 0, 3, 99, "Q"),
        ]);

        var answer = Timeline
            .Of(view, [ViewEvents.Select(view, events)])
            .Answer(Column.Of(DataType.String, Value.Of("a")), [0]);

        Assert.Equal(last, answer["n"].Bits[0]);
    }

    [Fact]
    public void With_no_event_id_the_later_arrival_is_later_and_a_timeless_row_holds_at_every_instant()
    {
        var view = Sample.Project.View("last") with { Source = Sample.Source with { EventId = [], EventTime = null } };
        Batch Arrived(long arrival, long n) =>
            ViewEvents.Select(
                view,
                Sample
                    .ToBatch([new("", "a", 0, null, n, null)], arrival)
                    .With(EventColumns.Origin, Column.Of(DataType.String, Value.Of("file")))
            );

        var answer = Timeline
            .Of(view, [Arrived(20, 2), Arrived(10, 1)])
            .Answer(Column.Repeat(DataType.String, Value.Of("a"), 2), [Micros.Earliest, Micros.Latest]);

        Assert.Equal([2, 2], answer["n"].Bits);
    }

    private static Timeline Load(string name, List<Event> events)
    {
        var view = Sample.Project.View(name);
        return Timeline.Of(
            view,
            [
                .. events
                    .Chunk(Math.Max(17, events.Count / 3))
                    .Select(part => ViewEvents.Select(view, Sample.ToBatch(part))),
            ]
        );
    }

    private static Batch Answer(string view, List<Event> events, (string Key, long Time)[] questions) =>
        Load(view, events)
            .Answer(
                Column.Of(DataType.String, questions.Select(question => Value.Of(question.Key))),
                [.. questions.Select(question => question.Time)]
            );
}
