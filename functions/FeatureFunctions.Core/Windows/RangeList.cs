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

    public int At(long instant)
    {
        var (first, last) = rules.EventsAt(instant);
        var (start, end) = (_start, _end);
        while (end < _limit && times[end] <= last)
            end++;
        while (start < end && times[start] < first)
            start++;
        (_start, _end) = (start, end);
        if (start == end)
            return 0;
        if (_latest.Start != start || _latest.End != end)
            Found.Add(_latest = new(start, end));
        return Found.Count - 1;
    }
}
