using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Online.Refresh;

/// <summary>
/// What history has for some keys in some periods, as far as their online items need it. It is read from the newest row
/// group backwards, and only until every key has its newest event and what lies behind that.
/// </summary>
internal sealed class RecentHistory
{
    private readonly ViewDefinition _view;
    private readonly long _now;
    private readonly TextPool _keys = new();
    private readonly List<IReadOnlyList<Period>> _periods = [];

    // For each key: the earliest time that is still needed, and the latest time that was passed over.
    private readonly long[] _needed;
    private readonly long[] _passedOver;

    // With no window: for each key in turn, the times of its last rows that can answer, latest first.
    private readonly long[] _lastRows;
    private readonly int _rowsKept;

    // With no window: for each key, the latest time of a row that can answer at its newest event so far.
    private readonly long[] _lastUseful;

    private RecentHistory(
        ViewDefinition view,
        IEnumerable<(string Key, IReadOnlyList<Period> Periods)> wanted,
        long now
    )
    {
        _view = view;
        _now = now;
        foreach (var (key, periods) in wanted)
        {
            _keys.CodeOf(key);
            _periods.Add(periods);
        }
        _rowsKept = view.Window is null ? Retention.RowsKept(view) : 0;
        _needed = [.. _periods.Select(periods => periods[0].First)];
        _passedOver = [.. Enumerable.Repeat(long.MinValue, _keys.Count)];
        _lastUseful = [.. _passedOver];
        _lastRows = [.. Enumerable.Repeat(long.MinValue, _keys.Count * _rowsKept)];
    }

    /// <param name="wanted">Each key's periods are in order and apart.</param>
    /// <returns>The events, and for each key the place below which some were passed over.</returns>
    public static async Task<(Timeline Events, Func<string, EventPlace> FloorOf)> ReadAsync(
        SourceHistory history,
        ViewDefinition view,
        DeltaSnapshot snapshot,
        IEnumerable<(string Key, IReadOnlyList<Period> Periods)> wanted,
        long now,
        CancellationToken cancellation
    )
    {
        var recent = new RecentHistory(view, wanted, now);
        var anyKey = Period.Union(recent._periods.SelectMany(periods => periods).Distinct());
        List<FilePart> parts =
        [
            .. snapshot
                .Files.Parts()
                .Where(part => part.Group.Period.OverlapsAny(anyKey))
                .OrderByDescending(part => part.Group.Last),
        ];

        var kept = new List<Batch>();
        await foreach (
            var events in history.ScanAsync(
                parts,
                KeyEvents.Reads(view),
                (_, events) => recent.Wanted(events),
                cancellation
            )
        )
        {
            kept.Add(recent.KeepNeeded(events));
            if (kept.Count < parts.Count && recent.PassesOver(parts[kept.Count].Group.Last))
                break;
        }
        return (Timeline.Of(view, kept), recent.FloorOf);
    }

    private EventPlace FloorOf(string key)
    {
        var passedOver = _passedOver[_keys.Find(key)];
        return passedOver == long.MinValue ? EventPlace.Beginning : new(passedOver + 1);
    }

    private Batch Wanted(Batch all)
    {
        var events = ViewEvents.Select(_view, all);
        var keys = KeyText.Map(events[ViewEvents.Key], _keys.Find);
        var times = events[EventColumns.Time].Bits;
        return events.Keep(
            RowOrder.Where(keys.Length, row =>
                keys[row] >= 0 && new Period(times[row], times[row]).OverlapsAny(_periods[keys[row]])
            )
        );
    }

    /// <summary>Whether no key needs anything up to this time. If so, all that is passed over.</summary>
    private bool PassesOver(long unread)
    {
        if (Array.Exists(_needed, needed => needed <= unread))
            return false;
        for (var key = 0; key < _passedOver.Length; key++)
        {
            if (_periods[key][0].First <= unread)
                _passedOver[key] = Math.Max(_passedOver[key], unread);
        }
        return true;
    }

    private Batch KeepNeeded(Batch events)
    {
        var keys = KeyText.Map(events[ViewEvents.Key], _keys.Find);
        var times = events[EventColumns.Time].Bits;
        for (var row = 0; row < keys.Length && _view.Window is null; row++)
            _lastUseful[keys[row]] = Math.Max(
                _lastUseful[keys[row]],
                Retention.EventsNeeded(_view, times[row], _now).Last
            );
        for (var row = 0; row < keys.Length; row++)
            _needed[keys[row]] = Math.Max(_needed[keys[row]], NeededAfter(keys[row], times[row]));
        for (var row = 0; row < keys.Length; row++)
        {
            if (times[row] < _needed[keys[row]])
                _passedOver[keys[row]] = Math.Max(_passedOver[keys[row]], times[row]);
        }
        return events.Keep(RowOrder.Where(keys.Length, row => times[row] >= _needed[keys[row]])).Compact();
    }

    /// <summary>The earliest time that a key needs, now that it is known to have an event at this time.</summary>
    private long NeededAfter(int key, long time)
    {
        if (_view.Window is not null)
            return Retention.EventsNeeded(_view, time, _now).First;

        var last = _lastRows.AsSpan(key * _rowsKept, _rowsKept);
        if (time > _lastUseful[key])
            return last[^1];

        // The time goes in at its place, and each earlier one moves down.
        for (var i = 0; i < last.Length; i++)
        {
            if (time > last[i])
                (last[i], time) = (time, last[i]);
        }
        return last[^1];
    }
}
