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
        _view = view;
        _keys = keys;
        _keyRows = keyRows;
        _starts = starts;
        _times = events[EventColumns.Time].Bits;
        Events = events;
        Inputs = ViewEvents.Inputs(view, events);
    }

    public Batch Events { get; }

    public IReadOnlyList<string> Keys => _keys.ToArray();

    /// <summary>The <see cref="ViewEvents.Inputs"/> of <see cref="Events"/>.</summary>
    public IReadOnlyList<Column> Inputs { get; }

    private TableStamps Stamps => new(_view, _times, _starts);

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

    public RowRange RowsOf(string key)
    {
        var code = _keys.Find(key);
        return code < 0 ? default : new(_starts[code], _starts[code + 1]);
    }

    /// <summary>Every feature for each pair of a <see cref="KeyText"/> and an instant, in the order asked.</summary>
    public Batch Answer(Column keys, long[] instants) => Answer(new(keys, instants));

    /// <summary>
    /// Where the events have the columns of <see cref="Knowledge"/>, each answer draws only on those known at its
    /// instant.
    /// </summary>
    public Batch Answer(Questions questions)
    {
        // Keys that have no events come last, as one more key.
        var keys = KeyText.Map(questions.Keys, _keys.Find);
        keys.AsSpan().Replace(-1, _keys.Count);
        var order = RowOrder.ByGroupThenTime(keys, _keys.Count + 1, questions.Instants, out var starts);
        var join = new TimelineJoin(
            _view,
            Events,
            Inputs,
            [.. _starts, _times.Length],
            new(order, starts) { Instants = RowOrder.Permute(questions.Instants, order) }
        );
        return Features(join.Answer(questions.RequestInputs), order.Length);
    }

    /// <inheritdoc cref="TableStamps.Divide"/>
    public List<Period> TableParts(Period period, int rows) => Stamps.Divide(period, rows);

    /// <summary>The rows of the view's feature table that are stamped within a period, by time.</summary>
    public Batch TableRows(Period period)
    {
        var (keys, sources, stamps) = Stamps.Within(period);
        var order = RowOrder.ByTime(stamps);
        Column[] values;
        if (_view.Window is null)
        {
            var rows = RowOrder.Permute(sources, order);
            values = [.. Inputs.Take(_view.Features.Count).Select(input => input.Take(rows))];
        }
        else
        {
            // The rows come by key and then time, and are wanted by time.
            var starts = new int[_keys.Count + 1];
            foreach (var key in keys)
                starts[key]++;
            RowOrder.CountsToStarts(starts);
            var asked = new SortedQuestions(RowOrder.Inverse(order), starts) { Instants = stamps };
            values = new TimelineJoin(_view, Events, Inputs, _starts, asked).Answer(null);
        }

        var features = Features(values, order.Length);
        var stamped = _view.Source.EventTime is null
            ? Column.Repeat(DataType.Timestamp, Value.Null, order.Length)
            : new Column(DataType.Timestamp, stamps).Take(order);
        var keyColumns = _keyRows.Take(RowOrder.Permute(keys, order)).Select(_view.KeyColumns).Columns;
        return new(
            [.. _view.Entity.Keys, Timestamp, .. features.Names],
            [.. keyColumns, stamped, .. features.Columns],
            order.Length
        );
    }

    private Batch Features(Column[] values, int rows) =>
        new(
            [.. _view.Features.Select(feature => feature.Name)],
            [.. _view.Features.Select((feature, i) => values[i].Coalesce(feature.Default))],
            rows
        );
}
