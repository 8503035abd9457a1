using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// Numbers the distinct ranges of events that ascending instants of one key after another ask for. 0 is the empty one.
/// </summary>
internal sealed class RangeList(TimeRules rules, long[] times, int expected)
{
    // The range of the last instant, and the end of its key's events.
    private int _start;
    private int _end;
    private int _limit;
    private RowRange _latest;

    // Instants before this one have the number that the last was given.
    private long _nextChange;
    private int _number;

    public List<RowRange> Found { get; } = new(expected + 1) { default };

    public void StartKey(RowRange events, long firstInstant)
    {
        _nextChange = long.MinValue;
        var own = times.AsSpan(events.Start..events.End);
        var (first, last) = rules.EventsAt(firstInstant);
        _start = events.Start + RowOrder.CountBefore(own, first);
        _end = events.Start + RowOrder.CountBefore(own, last + 1);
        _limit = events.End;
    }

    /// <summary>The number of the range that an instant asks for.</summary>
    public int At(long instant)
    {
        if (instant >= _nextChange)
            MoveTo(instant);
        return _number;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RowRange RangeAt(long instant)
    {
        var (first, last) = rules.EventsAt(instant);
        var start = _start;
        var end = _end;
        while (end < _limit && times[end] <= last)
            end++;
        while (start < end && times[start] < first)
            start++;
        _start = start;
        _end = end;
        return new(start, end);
    }

    private void MoveTo(long instant)
    {
        _nextChange = rules.NextChange(instant);
        var range = RangeAt(instant);
        if (!range.IsEmpty && range != _latest)
        {
            Found.Add(range);
            _latest = range;
        }
        _number = range.IsEmpty ? 0 : Found.Count - 1;
    }
}
