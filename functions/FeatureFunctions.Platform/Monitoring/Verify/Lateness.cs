using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>What late events do to one feature.</summary>
/// <param name="Changed">
/// The share of its values that differ between an ordinary training set and an as-known one.
/// </param>
/// <param name="MedianSeconds">How long after their own time its events became known. Null in a timeless table.</param>
internal sealed record FeatureLateness(
    string View,
    string Feature,
    long Compared,
    double Changed,
    double? MedianSeconds,
    double? P99Seconds
);

/// <summary>
/// Asks a view both ways, once after each event of a share of its keys, at a random instant within the window.
/// </summary>
internal sealed class Lateness(SourceHistory history, ViewDefinition view, TimeProvider clock)
{
    private const int MostEvents = 200_000;

    public async Task<List<FeatureLateness>> MeasureAsync(CancellationToken cancellation)
    {
        var snapshot = await history.Table.Log.LatestAsync(cancellation);
        if (snapshot.Rows == 0)
            return [];

        // The newest events, and as many keys of them as fit with the windows behind them.
        var recent = TimeSlices
            .Cover(snapshot.Files, Period.Always with { Last = clock.Now() }, MostEvents)
            .TakeLast(2)
            .ToList();
        if (recent.Count == 0)
            return [];
        var asked = new Period(recent[0].First, recent[^1].Last);
        var read = new TimeRules(view).EventsAt(new Period(asked.First, clock.Now()));
        var rows = snapshot.AllFiles.Parts().Within(read).Sum(part => (long)part.Group.Rows);
        var sizing = history.Table.Sizing;
        var most = Math.Min(sizing.IdsAtOnce, sizing.PieceRows(2 * snapshot.Files.AnswerListCells(view)));
        var wanted = new Slice(read, 0, (int)(rows / most) + 1).KeyFilter();

        var ordinary = await history.TimelineAsync(view, snapshot, read, wanted, cancellation);
        var asKnown = await new KnownHistory(history, snapshot).TimelineAsync(view, read, wanted, cancellation);
        var questions = QuestionsAfter(asKnown, asked);
        if (questions.Instants.Length == 0)
            return [];

        var expected = ordinary.Answer(questions);
        var served = asKnown.Answer(questions);
        var places = view.MeasurePlaces();
        return
        [
            .. view.Features.Select(
                (feature, i) => Of(feature, expected.Columns[i], served.Columns[i], Delays(asKnown, places[i], asked))
            ),
        ];
    }

    private FeatureLateness Of(FeatureDefinition feature, Column ordinary, Column asKnown, List<long> delays)
    {
        var changed = Enumerable.Range(0, ordinary.Length).Count(row => ordinary[row] != asKnown[row]);
        double? Seconds(double share) =>
            delays.Count == 0 ? null : (double)delays[(int)Math.Ceiling(share * delays.Count) - 1] / Micros.Second;
        return new(
            view.Label,
            feature.Name,
            ordinary.Length,
            (double)changed / ordinary.Length,
            Seconds(0.5),
            Seconds(0.99)
        );
    }

    /// <summary>In order: how late each version came that gives the measure a value.</summary>
    private List<long> Delays(Timeline timeline, int measure, Period asked)
    {
        if (view.Source.EventTime is null)
            return [];
        var times = timeline.Events[EventColumns.Time].Bits;
        var known = timeline.Events[Knowledge.From].Bits;
        var rows = Enumerable
            .Range(0, times.Length)
            .Where(row => asked.Contains(times[row]) && !timeline.Inputs[measure].IsNull(row));
        return [.. rows.Select(row => Math.Max(0, known[row] - times[row])).Order()];
    }

    private Questions QuestionsAfter(Timeline timeline, Period asked)
    {
        // A timeless row has no time of its own, so it is asked for after it became known.
        var starts = timeline.Events[view.Source.EventTime is null ? Knowledge.From : EventColumns.Time].Bits;
        var times = timeline.Events[EventColumns.Time].Bits;
        var reach = Math.Min(view.Window?.Sizes.Min() ?? view.Ttl ?? Micros.Day, 365 * Micros.Day);
        var now = clock.Now();
        var random = new Random(1);
        var keys = new ColumnBuilder(DataType.String);
        var instants = new List<long>();
        foreach (var key in timeline.Keys)
        {
            var (first, end) = timeline.RowsOf(key);
            foreach (var row in Enumerable.Range(first, end - first).Where(row => asked.Contains(times[row])))
            {
                var start = starts[row] + view.Offset;
                if (start >= now)
                    continue;
                keys.AddText(key);
                instants.Add(start + 1 + random.NextInt64(Math.Min(reach, now - start)));
            }
        }
        return new(keys.Build(), [.. instants]);
    }
}
