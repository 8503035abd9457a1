using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// What history says that some keys' online items should hold. It is read from the newest row group backwards,
/// and only until every key has its newest event and the window behind it.
/// </summary>
internal sealed class RecentHistory
{
    private readonly ViewDefinition _view;
    private readonly TimeRules _rules;
    private readonly long _now;
    private readonly TextPool _keys = new();

    // For each key, the earliest time that is still needed, and the latest time that was passed over.
    private readonly long[] _needed,
        _passedOver;
    private Timeline? _timeline;

    private RecentHistory(ViewDefinition view, IEnumerable<string> keys, long now)
    {
        (_view, _rules, _now) = (view, new(view), now);
        foreach (var key in keys)
            _keys.CodeOf(key);
        _needed = [.. Enumerable.Repeat(Period.Always.First, _keys.Count)];
        _passedOver = [.. Enumerable.Repeat(long.MinValue, _keys.Count)];
    }

    public static async Task<RecentHistory> ReadAsync(
        SourceHistory history,
        ViewDefinition view,
        DeltaSnapshot snapshot,
        IReadOnlyCollection<string> keys,
        long now,
        CancellationToken cancellation
    )
    {
        var recent = new RecentHistory(view, keys, now);
        List<FilePart> parts =
            keys.Count == 0 ? [] : [.. snapshot.Files.Parts().OrderByDescending(part => part.Group.Last)];
        var kept = new List<Batch>();
        await foreach (
            var events in history.ScanAsync(
                parts,
                KeyEvents.Reads(view),
                (_, events) => ViewEvents.Select(view, events, key => recent._keys.Find(key) >= 0),
                cancellation
            )
        )
        {
            kept.Add(recent.KeepNeeded(events));
            if (kept.Count < parts.Count && parts[kept.Count].Group.Last is var unread && unread < recent._needed.Min())
            {
                for (var key = 0; key < recent._passedOver.Length; key++)
                    recent._passedOver[key] = Math.Max(recent._passedOver[key], unread);
                break;
            }
        }
        recent._timeline = Timeline.Of(view, kept);
        return recent;
    }

    public KeyState StateOf(string key, HistoryMark mark)
    {
        var code = _keys.Find(key);
        var floor = _passedOver[code] == long.MinValue ? EventPlace.Beginning : new(_passedOver[code] + 1);
        return new(KeyEvents.FromHistory(_view, _timeline!, key, floor.Time), floor) { History = mark };
    }

    private Batch KeepNeeded(Batch events)
    {
        var (keys, times) = (KeyText.Map(events[ViewEvents.Key], _keys.Find), events[EventColumns.Time].Bits);
        for (var row = 0; row < keys.Length; row++)
        {
            // With no window, the last row up to now is the one that answers, however old.
            var needed =
                _view.Window is not null ? _rules.EventsAt(Math.Min(times[row], _now)).First
                : times[row] <= _now ? times[row]
                : long.MinValue;
            _needed[keys[row]] = Math.Max(_needed[keys[row]], needed);
        }
        for (var row = 0; row < keys.Length; row++)
        {
            if (times[row] < _needed[keys[row]])
                _passedOver[keys[row]] = Math.Max(_passedOver[keys[row]], times[row]);
        }
        return events.Keep(RowOrder.Where(keys.Length, row => times[row] >= _needed[keys[row]])).Compact();
    }
}
