using System.Runtime.InteropServices;
using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// A view's events in memory, by key and then time, ready to answer "what is this feature for this key at t?".
/// The events behind any answer are one range of rows. With the questions in the same order, both ends of that
/// range only move forward, so the work is linear in events plus questions.
/// </summary>
internal sealed class Timeline
{
    public const string Timestamp = "timestamp";

    private readonly ViewDefinition _view;
    private readonly TextPool _keys;
    private readonly Batch _keyRows;
    private readonly int[] _starts;
    private readonly long[] _times;

    /// <param name="keyRows">The key columns, with one row for each of <paramref name="keys"/>.</param>
    /// <param name="starts">Key k's events are at starts[k] to starts[k + 1].</param>
    public Timeline(ViewDefinition view, TextPool keys, Batch keyRows, int[] starts, Batch events)
    {
        (_view, _keys, _keyRows, _starts, _times) = (view, keys, keyRows, starts, events[EventColumns.Time].Bits);
        (Events, Inputs) = (events, ViewEvents.Inputs(view, events));
    }

    public Batch Events { get; }

    /// <summary>For each feature, what it takes from each of <see cref="Events"/>.</summary>
    public IReadOnlyList<Column> Inputs { get; }

    private TableStamps Stamps => new(_view.Window as HoppingWindow, _times, _starts);

    /// <param name="parts">Results of <see cref="ViewEvents.Select"/>, in any order.</param>
    public static Timeline Of(ViewDefinition view, IEnumerable<Batch> parts)
    {
        var builder = new TimelineBuilder(view);
        foreach (var part in parts)
            builder.Add(part);
        return builder.Build();
    }

    public static IReadOnlyList<Field> TableFields(ViewDefinition view) =>
        [
            .. view.Keys,
            new(Timestamp, DataType.Timestamp),
            .. view.Features.Select(feature => new Field(feature.Name, feature.Type)),
        ];

    public RowRange RowsOf(string key) =>
        _keys.Find(key) is >= 0 and var code ? new(_starts[code], _starts[code + 1]) : default;

    /// <summary>Every feature for each pair of a <see cref="KeyText"/> and an instant, in the order asked.</summary>
    public Batch Answer(Column keys, long[] instants)
    {
        var order = RowOrder.ByGroupThenTime(KeyText.Map(keys, _keys.Find), _keys.Count, instants, out var starts);
        var ranges = new RangeList(new(_view), _times, 0);
        var rangeOf = new int[instants.Length];
        for (var key = 0; key < _keys.Count; key++)
        {
            if (starts[key] == starts[key + 1])
                continue;
            ranges.StartKey(new(_starts[key], _starts[key + 1]), instants[order[starts[key]]]);
            foreach (var question in order.AsSpan(starts[key]..starts[key + 1]))
                rangeOf[question] = ranges.At(instants[question]);
        }
        if (_view.Window is not null)
            return Features(Aggregate(ranges), rangeOf);
        for (var question = 0; question < rangeOf.Length; question++)
            rangeOf[question] = ranges.Found[rangeOf[question]].End - 1;
        return Features(Inputs, rangeOf);
    }

    /// <inheritdoc cref="TableStamps.Divide"/>
    public List<Period> TableParts(Period period, int rows) => Stamps.Divide(period, rows);

    /// <summary>The rows of the view's feature table that are stamped within a period, by time.</summary>
    public Batch TableRows(Period period)
    {
        var (keys, sources, stamps) = Stamps.Within(period);
        var (order, values) = (RowOrder.ByTime(stamps), Inputs);
        if (_view.Window is not null)
        {
            var ranges = new RangeList(new(_view), _times, order.Length);
            for (var row = 0; row < keys.Length; row++)
            {
                if (row == 0 || keys[row] != keys[row - 1])
                    ranges.StartKey(new(_starts[keys[row]], _starts[keys[row] + 1]), stamps[row]);
                sources[row] = ranges.At(stamps[row]);
            }
            values = Aggregate(ranges);
        }
        var features = Features(values, Permute(sources, order));
        var stamped = _view.Source.EventTime is null
            ? Column.Repeat(DataType.Timestamp, Value.Null, order.Length)
            : new Column(DataType.Timestamp, stamps).Take(order);
        return new(
            [.. _view.Entity.Keys, Timestamp, .. features.Names],
            [.. _keyRows.Take(Permute(keys, order)).Columns, stamped, .. features.Columns],
            order.Length
        );
    }

    private static int[] Permute(int[] values, int[] order)
    {
        var permuted = GC.AllocateUninitializedArray<int>(order.Length);
        for (var i = 0; i < order.Length; i++)
            permuted[i] = values[order[i]];
        return permuted;
    }

    private Column[] Aggregate(RangeList ranges) =>
        Aggregator.SlideAll(_view.Features, Inputs, CollectionsMarshal.AsSpan(ranges.Found));

    private Batch Features(IReadOnlyList<Column> values, int[] rows) =>
        new(
            [.. _view.Features.Select(feature => feature.Name)],
            [.. _view.Features.Select((feature, i) => values[i].Take(rows).Coalesce(feature.Default))],
            rows.Length
        );
}
