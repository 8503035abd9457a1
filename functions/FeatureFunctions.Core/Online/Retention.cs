using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// Which events a key must keep: those that an answer from the earlier of now and its newest event onwards draws on.
/// </summary>
internal static class Retention
{
    /// <summary>
    /// With no window only the last row up to now is needed. Spare ones answer at once when a streamed correction takes
    /// it away, which cannot happen in a source with no event id.
    /// </summary>
    public static int RowsKept(ViewDefinition view) => view.Source.EventId.Count > 0 ? 3 : 1;

    /// <summary>The events behind the earliest answer that is promised for a key with an event at this time.</summary>
    public static Period EventsNeeded(ViewDefinition view, long time, long now) =>
        new TimeRules(view).EventsAt(Math.Min(now, time));

    /// <summary>
    /// Drops what is no longer needed. The floor rises only if that is something, so a small key answers any instant.
    /// </summary>
    /// <param name="runs">The last holds the newest events, and always stays.</param>
    public static (EventPlace Floor, bool IsShort) Trim(
        ViewDefinition view,
        List<EventRun> runs,
        EventPlace floor,
        long now
    )
    {
        runs.RemoveAll(run => !run.IsOpen && run.Last.IsBefore(floor));
        var filled = runs.FindAll(run => run.Count > 0);
        var (needed, wanted) = view.Window is null ? LastRows(view, filled, now) : Window(view, filled, now);

        var dropped = runs.RemoveAll(run => !run.IsOpen && run.Last.IsBefore(wanted));
        dropped += runs.Sum(run => run.Events.RemoveAll(known => known.Place.IsBefore(wanted)));
        if (dropped > 0)
            floor = floor.OrLater(wanted);
        return (floor, needed.IsBefore(floor));
    }

    private static (EventPlace Needed, EventPlace Wanted) Window(ViewDefinition view, List<EventRun> runs, long now)
    {
        var start = runs.Count == 0 ? EventPlace.Beginning : new(EventsNeeded(view, runs[^1].Last.Time, now).First);
        return (start, start);
    }

    private static (EventPlace Needed, EventPlace Wanted) LastRows(ViewDefinition view, List<EventRun> runs, long now)
    {
        var lastUseful = runs.Count == 0 ? 0 : EventsNeeded(view, runs[^1].Last.Time, now).Last;
        var newestFirst = runs.AsEnumerable().Reverse().SelectMany(PlacesNewestFirst);
        var past = newestFirst.Where(place => place.Time <= lastUseful).Take(RowsKept(view)).ToList();
        if (past.Count == 0)
            return (EventPlace.Beginning, EventPlace.Beginning);
        return (past[0], past.Count == RowsKept(view) ? past[^1] : EventPlace.Beginning);

        // Of a slice that was not read, only the first and the last event are known.
        static IEnumerable<EventPlace> PlacesNewestFirst(EventRun run) =>
            run.IsOpen ? run.Events.Select(known => known.Place).Reverse() : [run.Last, new(run.FirstTime)];
    }
}
