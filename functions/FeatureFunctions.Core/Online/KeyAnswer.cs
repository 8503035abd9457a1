using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

internal enum FeatureStatus
{
    Present,

    /// <summary>Nothing is known of the key.</summary>
    NotFound,

    /// <summary>Nothing known lies within the window or ttl.</summary>
    OutsideMaxAge,
}

/// <param name="EventTime">The window's end for a hopping view, else the time of the last event drawn on.</param>
/// <param name="Values">One for each feature of the view, before defaults.</param>
internal sealed record KeyAnswer(FeatureStatus Status, long? EventTime, Value[] Values)
{
    /// <summary>
    /// The slices whose events an answer needs: those that an edge of its window cuts, or with no window the one that
    /// holds its row. Other slices answer with their partials.
    /// </summary>
    public static IEnumerable<SliceSummary> SlicesNeeded(ViewDefinition view, KeyHead head, long at)
    {
        if (head.Slices.Count == 0)
            return [];
        var period = new TimeRules(view).EventsAt(at);
        var touched = head.Slices.Where(slice => slice.Period.Overlaps(period));
        if (view.Window is not null)
            return touched.Where(slice => IsCut(slice, period));
        return head.Newest.Any(known => period.Contains(known.Time)) ? [] : touched.TakeLast(1);
    }

    /// <param name="state">With at least its <see cref="SlicesNeeded"/>.</param>
    /// <exception cref="RefusedException">The answer needs events from below the key's floor.</exception>
    public static KeyAnswer From(ViewDefinition view, string key, KeyState state, long at)
    {
        var period = new TimeRules(view).EventsAt(at);
        var head = state.Head;
        var last = view.Window is null ? LastRow(state, period) : null;
        // With no window, a row above the floor is the last one whatever lies below.
        if (last is null && new EventPlace(period.First).IsBefore(head.Floor))
            throw Refusal(view, key, at);

        var (time, values) = view.Window is null
            ? (last?.Time, last?.Inputs ?? new Value[view.Features.Count])
            : Aggregate(view, state, period);
        if (time is null)
        {
            var isKnown = head.Floor != EventPlace.Beginning || head.NewestTime is not null;
            return new(isKnown ? FeatureStatus.OutsideMaxAge : FeatureStatus.NotFound, null, values);
        }
        if (view.Window is HoppingWindow)
            time = period.Last + 1;
        return new(FeatureStatus.Present, view.Source.EventTime is null ? null : time, values);
    }

    private static bool IsCut(SliceSummary slice, Period period) =>
        slice.FirstTime < period.First || slice.Last.Time > period.Last;

    private static KeyEvent? LastRow(KeyState state, Period period)
    {
        bool Answers(KeyEvent known) => period.Contains(known.Time) && !known.Place.IsBefore(state.Head.Floor);
        if (state.Head.Newest.LastOrDefault(Answers) is { } newest)
            return newest;
        var slice = state.Head.Slices.LastOrDefault(slice => slice.Period.Overlaps(period));
        return slice is null ? null : state.Slices[slice.Number].LastOrDefault(Answers);
    }

    private static (long? LastTime, Value[] Values) Aggregate(ViewDefinition view, KeyState state, Period period)
    {
        var aggregates = view.Features.Select(feature => Aggregator.For(feature).Start()).ToArray();
        long? lastTime = null;
        foreach (var slice in state.Head.Slices.Where(slice => slice.Period.Overlaps(period)))
        {
            if (IsCut(slice, period))
            {
                AddEvents(state.Slices[slice.Number]);
                continue;
            }
            using var partials = new BinaryReader(new MemoryStream(slice.Partials));
            foreach (var aggregate in aggregates)
                aggregate.AddStored(partials);
            lastTime = slice.Last.Time;
        }
        AddEvents(state.Head.Newest);
        return (lastTime, [.. aggregates.Select((aggregate, i) => aggregate.Finish(view.Features[i]))]);

        void AddEvents(IEnumerable<KeyEvent> all)
        {
            List<KeyEvent> events = [.. all.Where(known => period.Contains(known.Time))];
            for (var i = 0; i < aggregates.Length; i++)
                aggregates[i].Add(KeyEvents.Input(view, i, events));
            lastTime = events.Count > 0 ? events[^1].Time : lastTime;
        }
    }

    private static RefusedException Refusal(ViewDefinition view, string key, long at) =>
        new(
            $"The online store no longer holds what view '{view.Label}' was for key '{KeyText.Show(key)}' at "
                + $"{Micros.Format(at)}. "
                + "It answers from the key's newest event onwards. For earlier instants use 'featurefn training-set'."
        );
}
