using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Events;

/// <summary>
/// Which of two events at one instant is the later: the greater event id, or else the later arrival.
/// </summary>
internal sealed class EventOrder(SourceDefinition source, Batch events) : IComparer<int>
{
    private readonly bool _asText = source.EventId.Count > 0 && source.IdsCompareAsText;

    // A column with one value throughout, as arrival and origin mostly are, decides nothing.
    private readonly Column[] _columns =
    [
        .. Reads(source)
            .Select(name => events[name])
            .Where(column =>
                column.Length > 0 && (column.Nulls is not null || column.Bits.ContainsAnyExcept(column.Bits[0]))
            ),
    ];

    public static IReadOnlyList<string> Reads(SourceDefinition source) =>
        source.EventId.Count > 0 ? source.EventId : EventColumns.ArrivalOrder;

    /// <summary>The events by time, in an order that does not depend on how they were stored.</summary>
    public static Batch Sort(SourceDefinition source, Batch events)
    {
        var times = events[EventColumns.Time].Bits;
        var rows = RowOrder.ByTime(times);
        var tiesMoved = RowOrder.BreakTies(rows, times, new EventOrder(source, events));
        return tiesMoved || !RowOrder.IsAscending(times) ? events.Take(rows) : events;
    }

    public int Compare(int a, int b)
    {
        foreach (var column in _columns)
        {
            var order = Compare(column, a, b);
            if (order != 0)
                return order;
        }
        return a.CompareTo(b);
    }

    private int Compare(Column column, int a, int b)
    {
        if (_asText || column.IsNull(a) || column.IsNull(b))
            return string.CompareOrdinal(column[a].ToString(), column[b].ToString());
        var first = column.Bits[a];
        var second = column.Bits[b];
        if (first == second)
            return 0;
        return column.Type == DataType.String
            ? string.CompareOrdinal(column.Pool[first], column.Pool[second])
            : IdText.Sortable(column.Type, first).CompareTo(IdText.Sortable(column.Type, second));
    }
}
