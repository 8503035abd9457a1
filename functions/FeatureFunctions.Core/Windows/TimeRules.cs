using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Windows;

/// <summary>Instants from <paramref name="First"/> to <paramref name="Last"/>, both included.</summary>
internal readonly record struct Period(long First, long Last)
{
    /// <summary>Wider than any instant, yet far from overflow when a window is added.</summary>
    public static Period Always { get; } = new(long.MinValue / 4, long.MaxValue / 4);

    public bool Contains(long instant) => instant >= First && instant <= Last;

    public bool Overlaps(Period other) => First <= other.Last && other.First <= Last;

    /// <param name="others">In order, and apart from each other.</param>
    public bool OverlapsAny(IReadOnlyList<Period> others)
    {
        var (low, high) = (0, others.Count);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = others[middle].Last < First ? (middle + 1, high) : (low, middle);
        }
        return low < others.Count && others[low].First <= Last;
    }

    /// <summary>The fewest periods that cover the same instants, in order.</summary>
    public static List<Period> Union(IEnumerable<Period> periods)
    {
        var union = new List<Period>();
        foreach (var period in periods.OrderBy(period => period.First))
        {
            if (union.Count > 0 && period.First <= union[^1].Last)
                union[^1] = union[^1] with { Last = Math.Max(union[^1].Last, period.Last) };
            else
                union.Add(period);
        }
        return union;
    }
}

/// <summary>Which events an answer draws on. Offline and online reads both ask here, and nowhere else.</summary>
internal readonly struct TimeRules(ViewDefinition view)
{
    private readonly long _every = (view.Window as HoppingWindow)?.Every ?? 0;
    private readonly long _reach = view.Window?.Size ?? view.Ttl ?? 0;
    private readonly bool _closedLeft = view.Window is TrailingWindow { ClosedLeft: true };
    private readonly bool _timeless = view.Source.EventTime is null;

    /// <summary>
    /// A windowed view aggregates the events of this period; a view with no window takes the last of them.
    /// </summary>
    public Period EventsAt(long instant)
    {
        if (_every > 0)
        {
            var end = Micros.Floor(instant, _every);
            return new(end - _reach, end - 1);
        }
        return _timeless
            ? Period.Always
            : new(_reach > 0 ? instant - _reach : Period.Always.First, _closedLeft ? instant - 1 : instant);
    }

    /// <summary>The events that the answers at any of these instants draw on.</summary>
    public Period EventsAt(Period instants) => new(EventsAt(instants.First).First, EventsAt(instants.Last).Last);

    /// <summary>The rows of the feature table that events of this period can touch.</summary>
    public Period RowsOf(Period events) =>
        view.Window is { } window ? events with { Last = events.Last + window.Size } : events;

    /// <summary>The events that these rows of the feature table are made from.</summary>
    public Period EventsOf(Period rows) =>
        view.Window is { } window ? rows with { First = rows.First - window.Size } : rows;
}
