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
    /// The parts that an answer needs: the slices that an edge of its window cuts, and the sketches of the others. With
    /// no window, the slice that holds its row.
    /// </summary>
    public static IEnumerable<PartName> PartsNeeded(ViewDefinition view, KeyHead head, long at)
    {
        if (head.Slices.Count == 0)
            return [];
        if (view.Window is { } window)
            return window.Sizes.SelectMany(size => PartsOf(head, new TimeRules(view, size).EventsAt(at))).Distinct();

        var reach = new TimeRules(view).EventsAt(at);
        return head.Newest.Any(known => reach.Contains(known.Time))
            ? []
            : head
                .Slices.Where(slice => slice.Period.Overlaps(reach))
                .TakeLast(1)
                .Select(slice => new PartName(slice.Number));
    }

    /// <param name="state">With at least its <see cref="PartsNeeded"/>.</param>
    /// <param name="request">The inputs of one more event, later than all the others.</param>
    /// <exception cref="RefusedException">The answer needs events from below the key's floor.</exception>
    public static KeyAnswer From(ViewDefinition view, string key, KeyState state, long at, Value[]? request = null)
    {
        var period = new TimeRules(view).EventsAt(at);
        var last = view.Window is null ? LastRow(state, period) : null;
        // With no window, a row above the floor is the last one whatever lies below.
        if (last is null && new EventPlace(period.First).IsBefore(state.Head.Floor))
            throw Refusal(view, key, at);

        if (view.Window is null)
            return OfRow(view, state.Head, last);
        var (time, values) = Aggregate(view, state, at, request);
        if (time is null)
            return new(StatusOfNone(state.Head), null, values);
        return new(FeatureStatus.Present, view.Window is HoppingWindow ? period.Last + 1 : time, values);
    }

    private static KeyAnswer OfRow(ViewDefinition view, KeyHead head, KeyEvent? last)
    {
        if (last is null)
            return new(StatusOfNone(head), null, new Value[view.Features.Count]);
        var values = last.Inputs![..view.Features.Count];
        if (view.Ends is not null && last.Inputs[^1].Bits != 0)
            return new(FeatureStatus.NotFound, null, values);
        return new(FeatureStatus.Present, view.Source.EventTime is null ? null : last.Time, values);
    }

    private static FeatureStatus StatusOfNone(KeyHead head) =>
        head.Floor != EventPlace.Beginning || head.NewestTime is not null
            ? FeatureStatus.OutsideMaxAge
            : FeatureStatus.NotFound;

    private static IEnumerable<PartName> PartsOf(KeyHead head, Period period)
    {
        var (first, whole, last) = SlicesOf(head, period);
        var sketches = SketchPages.Covering(whole).Select(sketch => new PartName(sketch.Part, PartKind.Sketches));
        return first.Concat(last).Select(slice => new PartName(slice.Number)).Concat(sketches);
    }

    /// <summary>In order: the slice that the period's start cuts, if any, those within it, and the one that its end cuts.</summary>
    private static (List<SliceSummary> First, List<SliceSummary> Whole, List<SliceSummary> Last) SlicesOf(
        KeyHead head,
        Period period
    )
    {
        var slices = head.Slices.Where(slice => slice.Period.Overlaps(period)).ToList();
        var start = slices.Count(slice => slice.FirstTime < period.First);
        var end = Math.Max(start, slices.Count(slice => slice.Last.Time <= period.Last));
        return (slices[..start], slices[start..end], slices[end..]);
    }

    private static KeyEvent? LastRow(KeyState state, Period period)
    {
        bool Answers(KeyEvent known) => period.Contains(known.Time) && !known.Place.IsBefore(state.Head.Floor);
        if (state.Head.Newest.LastOrDefault(Answers) is { } newest)
            return newest;
        var slice = state.Head.Slices.LastOrDefault(slice => slice.Period.Overlaps(period));
        return slice is null ? null : state.Parts[slice.Number].Events.LastOrDefault(Answers);
    }

    private static (long? LastTime, Value[] Values) Aggregate(
        ViewDefinition view,
        KeyState state,
        long at,
        Value[]? request
    )
    {
        var measures = view.Measures;
        var places = view.MeasurePlaces();
        var values = new Value[places.Length];
        long? lastTime = null;
        foreach (var size in view.Window!.Sizes)
        {
            var window = new RunningWindow(measures, new TimeRules(view, size).EventsAt(at));
            window.Add(state);
            lastTime ??= window.LastTime;
            if (request?.Any(value => !value.IsNull) == true)
            {
                window.Add([new("", at, default, request)]);
                lastTime = at;
            }
            for (var i = 0; i < values.Length; i++)
            {
                if (view.Features[i].Size == size)
                    values[i] = window.Finish(places[i]);
            }
        }
        return (lastTime, values);
    }

    private static RefusedException Refusal(ViewDefinition view, string key, long at) =>
        new(
            $"The online store no longer holds what view '{view.Label}' was for key '{KeyText.Show(key)}' at "
                + $"{Micros.Format(at)}. "
                + "It answers from the key's newest event onwards. For earlier instants use 'featurefn training-set'."
        );

    /// <summary>The aggregate of each measure over one period.</summary>
    private sealed class RunningWindow(IReadOnlyList<FeatureDefinition> measures, Period period)
    {
        private readonly Partials _plain = new(measures, ofSketches: false);
        private readonly Partials _sketches = new(measures, ofSketches: true);

        public long? LastTime { get; private set; }

        public void Add(KeyState state)
        {
            var (first, whole, last) = SlicesOf(state.Head, period);
            foreach (var slice in first)
                Add(Within(state.Parts[slice.Number].Events));

            foreach (var slice in whole)
            {
                _plain.AddStored(slice.Partials);
                LastTime = slice.Last.Time;
            }
            foreach (var (part, entry) in SketchPages.Covering(whole))
                _sketches.AddStored(state.Parts[part].Sketches[entry]);

            foreach (var slice in last)
                Add(Within(state.Parts[slice.Number].Events));
            Add(Within(state.Head.Newest));
        }

        public void Add(List<KeyEvent> events)
        {
            _plain.Add(events);
            _sketches.Add(events);
            LastTime = events.Count > 0 ? events[^1].Time : LastTime;
        }

        public Value Finish(int measure) => _plain.Finish(measure) ?? _sketches.Finish(measure)!.Value;

        private List<KeyEvent> Within(IEnumerable<KeyEvent> events) =>
            [.. events.Where(known => period.Contains(known.Time))];
    }
}
