using System.Globalization;
using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>Turns rows into the events that a key holds online.</summary>
internal static class KeyEvents
{
    /// <summary>The columns of history that <see cref="FromHistory"/> needs.</summary>
    public static IReadOnlyList<Field> Reads(ViewDefinition view) =>
        ViewEvents.Reads(view, [.. EventColumns.Ranking(view.Source), .. view.Source.EventId]);

    /// <summary>Makes events of a range of a timeline's rows, all of one key.</summary>
    public static Func<RowRange, List<KeyEvent>> FromHistory(ViewDefinition view, Timeline timeline)
    {
        var times = timeline.Events[EventColumns.Time].Bits;
        var rankOf = RanksOf(view, timeline.Events);
        var id = EventColumns.Ids(view.Source, timeline.Events);
        return rows =>
        {
            var events = new List<KeyEvent>(rows.End - rows.Start);
            var number = 0;
            for (var row = rows.Start; row < rows.End; row++)
            {
                number = row > rows.Start && times[row] == times[row - 1] ? number + 1 : 0;
                var text = id.Length > 0 ? IdText.At(id, row) : number.ToString("x8", CultureInfo.InvariantCulture);
                events.Add(new(text, times[row], rankOf(row), InputsAt(timeline.Inputs, row)));
            }
            return events;
        };
    }

    /// <summary>
    /// The same without rows that can never answer. With no window and no event id, only the last row of an instant
    /// can, and leaving the others out lets a row that is supplied again leave its item as it is.
    /// </summary>
    public static Func<RowRange, List<KeyEvent>> ToHold(ViewDefinition view, Timeline timeline)
    {
        var all = FromHistory(view, timeline);
        if (view.Window is not null || view.Source.EventId.Count > 0)
            return all;
        return rows => [.. all(rows).GroupBy(known => known.Time).Select(instant => instant.Last() with { Id = "" })];
    }

    /// <summary>
    /// A streamed batch's events with their keys. Those that fail the view's <c>where</c> have no inputs.
    /// </summary>
    public static IEnumerable<(string Key, KeyEvent Event)> FromStream(
        ViewDefinition view,
        Batch events,
        long batch,
        Func<string, bool> wanted
    )
    {
        var keys = ViewEvents.Keys(view, events);
        var chosen = KeyText.Map(keys, key => wanted(key) ? 1 : 0);
        var passes = ViewEvents.Passes(view, events);
        var inputs = ViewEvents.Inputs(view, events);
        var times = events[EventColumns.Time].Bits;
        var rankOf = RanksOf(view, events);
        var id = EventColumns.Ids(view.Source, events);

        // Only an event's best version in the batch goes on, since another may have another key.
        var best = new Dictionary<string, int>(StringComparer.Ordinal);
        for (var row = 0; row < events.RowCount; row++)
        {
            var text = IdText.At(id, row);
            if (!best.TryGetValue(text, out var other) || rankOf(row).Outranks(rankOf(other)))
                best[text] = row;
        }
        foreach (var (text, row) in best.Where(pair => chosen[pair.Value] == 1))
            yield return (
                keys[row].Text!,
                new(text, times[row], rankOf(row), passes(row) ? InputsAt(inputs, row) : null, batch)
            );
    }

    /// <summary>One measure's inputs as a column. All the events must count.</summary>
    public static Column Input(FeatureDefinition measure, int place, IEnumerable<KeyEvent> events) =>
        Column.Of(measure.InputType, events.Select(known => known.Inputs![place]));

    // An origin decides only between two rows of one microsecond, which is not worth its bytes online.
    private static Func<int, EventRank> RanksOf(ViewDefinition view, Batch events)
    {
        var rankOf = EventRank.Of(view.Source, events);
        return row => rankOf(row) with { Origin = "" };
    }

    private static Value[] InputsAt(IReadOnlyList<Column> inputs, int row)
    {
        var values = new Value[inputs.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = inputs[i][row];
        return values;
    }
}
