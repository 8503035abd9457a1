using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// Numbers the distinct ranges of events that ascending instants of one key after another ask for. 0 is the empty one.
/// </summary>
internal sealed class RangeList(TimeRules rules, long[] times, int expected)
{
    private int _start,
        _end,
        _limit;
    private RowRange _latest;

    public List<RowRange> Found { get; } = new(expected + 1) { default };

    public void StartKey(RowRange events, long firstInstant)
    {
        var own = times.AsSpan(events.Start..events.End);
        var (first, last) = rules.EventsAt(firstInstant);
        (_start, _end, _limit) = (
            events.Start + RowOrder.CountBefore(own, first),
            events.Start + RowOrder.CountBefore(own, last + 1),
            events.End
        );
    }

    /// <summary>The number of the range that an instant asks for.</summary>
    public int At(long instant)
    {
        var range = RangeAt(instant);
        if (range.IsEmpty)
            return 0;
        if (range != _latest)
            Found.Add(range);
        _latest = range;
        return Found.Count - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RowRange RangeAt(long instant)
    {
        var (first, last) = rules.EventsAt(instant);
        var (start, end) = (_start, _end);
        while (end < _limit && times[end] <= last)
            end++;
        while (start < end && times[start] < first)
            start++;
        (_start, _end) = (start, end);
        return new(start, end);
    }
}
