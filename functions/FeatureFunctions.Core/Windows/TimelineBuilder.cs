using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// Puts a view's events in the order of a <see cref="Timeline"/>. Each key is held once, and each other value is moved
/// once, straight to its key's rows. Parts that come in time order need no sort.
/// </summary>
internal sealed class TimelineBuilder(ViewDefinition view)
{
    private readonly string[] _keyColumns = [.. view.KeyColumns.Distinct()];
    private readonly TextPool _keys = new();
    private readonly List<int> _counts = [];

    // The key columns, with one row for each key.
    private readonly List<Batch> _keyRows = [];

    // The other columns, and the number of each row's key.
    private readonly List<Batch> _parts = [];
    private readonly List<int[]> _keysOfParts = [];

    /// <param name="events">A result of <see cref="ViewEvents.Select"/>.</param>
    public void Add(Batch events)
    {
        var keys = _keys.CodesOf(events[ViewEvents.Key]);
        var firstRows = new int[_keys.Count - _counts.Count];
        var known = _counts.Count;
        _counts.AddRange(firstRows);
        var counts = CollectionsMarshal.AsSpan(_counts);
        for (var row = 0; row < keys.Length; row++)
        {
            if (counts[keys[row]] == 0)
                firstRows[keys[row] - known] = row;
            counts[keys[row]]++;
        }
        _keyRows.Add(events.Select(_keyColumns).Take(firstRows).Compact());
        _parts.Add(events.Select(events.Names.Except([ViewEvents.Key, .. _keyColumns])));
        _keysOfParts.Add(keys);
    }

    /// <summary>Hands the events over. The builder must not be used afterwards.</summary>
    public Timeline Build()
    {
        if (_parts.Count == 0)
            Add(ViewEvents.Select(view, Batch.Empty(EventColumns.Of(view.Source))));
        int[] starts = [.. _counts, 0];
        RowOrder.CountsToStarts(starts);
        var events = ByKey(starts);
        var keyRows = Batch.Concat(_keyRows[0].Fields, _keyRows);
        _parts.Clear();

        var times = events[EventColumns.Time].Bits;
        int[]? order = null;
        for (var key = 0; key < _keys.Count && order is null; key++)
        {
            if (!RowOrder.IsAscending(times.AsSpan(starts[key]..starts[key + 1])))
                order = RowOrder.ByGroupThenTime(KeyOfEachRow(starts), _keys.Count, times, out _);
        }
        // An event id or a feature may read the key columns too.
        var needsKeys = view.Source.EventId.Concat(ViewEvents.InputReads(view)).Intersect(_keyColumns).Any();
        if (needsKeys)
        {
            var keys = keyRows.Take(KeyOfEachRow(starts));
            events = new([.. events.Names, .. keys.Names], [.. events.Columns, .. keys.Columns], events.RowCount);
        }
        if (ViewEvents.NeedsOrder(view))
        {
            var rows = order ?? RowOrder.Identity(times.Length);
            var atOneInstant = new EventOrder(view.Source, events);
            for (var key = 0; key < _keys.Count; key++)
            {
                if (RowOrder.BreakTies(rows.AsSpan(starts[key]..starts[key + 1]), times, atOneInstant))
                    order = rows;
            }
        }
        return new(view, _keys, keyRows, starts, order is null ? events : events.Take(order));
    }

    private static int[] KeyOfEachRow(int[] starts)
    {
        var keys = GC.AllocateUninitializedArray<int>(starts[^1]);
        for (var key = 0; key < starts.Length - 1; key++)
            keys.AsSpan(starts[key]..starts[key + 1]).Fill(key);
        return keys;
    }

    private Batch ByKey(int[] starts)
    {
        // Each row's key becomes its place.
        var next = (int[])starts.Clone();
        foreach (var keys in _keysOfParts)
        {
            for (var row = 0; row < keys.Length; row++)
            {
                ref var place = ref next[keys[row]];
                keys[row] = place;
                place++;
            }
        }
        return new(
            _parts[0].Names,
            [
                .. _parts[0]
                    .Fields.Select(field =>
                        Column.Scatter(field.Type, [.. _parts.Select(part => part[field.Name])], _keysOfParts)
                    ),
            ],
            starts[^1]
        );
    }
}
