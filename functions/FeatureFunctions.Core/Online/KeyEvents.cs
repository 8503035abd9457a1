using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>Turns rows into the events that a <see cref="KeyState"/> holds.</summary>
internal static class KeyEvents
{
    /// <summary>The columns of history that <see cref="FromHistory"/> needs.</summary>
    public static IReadOnlyList<Field> Reads(ViewDefinition view) =>
        ViewEvents.Reads(view, [EventColumns.Arrival, EventColumns.Position, .. view.Source.EventId]);

    public static List<KeyEvent> FromHistory(ViewDefinition view, Timeline timeline, string key, long from)
    {
        var (times, arrivals) = (timeline.Events[EventColumns.Time].Bits, timeline.Events[EventColumns.Arrival].Bits);
        var positions = timeline.Events[EventColumns.Position].Bits;
        Column[] id = [.. view.Source.EventId.Select(name => timeline.Events[name])];
        var events = new List<KeyEvent>();
        var (start, end) = timeline.RowsOf(key);
        for (var row = start; row < end; row++)
        {
            if (times[row] < from)
                continue;
            // A source with no event id is never streamed, so its ids need only keep the order.
            var text = id.Length > 0 ? KeyText.At(id, row) : events.Count.ToString("D10", CultureInfo.InvariantCulture);
            events.Add(new(text, times[row], arrivals[row], positions[row], InputsAt(timeline.Inputs, row)));
        }
        return events;
    }

    /// <summary>
    /// A streamed batch's events with their keys. Those that fail the view's <c>where</c> are markers.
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
        var passes = view.Where?.Evaluate(events).Bits;
        var inputs = ViewEvents.Inputs(view, events);
        var (times, arrivals, positions) = (
            events[EventColumns.Time].Bits,
            events[EventColumns.Arrival].Bits,
            events[EventColumns.Position].Bits
        );
        Column[] id = [.. view.Source.EventId.Select(name => events[name])];

        // Only an event's last version in the batch goes on, since an earlier one may have another key.
        var seen = new HashSet<string>(StringComparer.Ordinal);
        foreach (
            var row in RowOrder.Identity(events.RowCount).OrderByDescending(row => (arrivals[row], positions[row]))
        )
        {
            var text = KeyText.At(id, row);
            if (seen.Add(text) && chosen[row] == 1)
                yield return (
                    keys[row].Text!,
                    new(
                        text,
                        times[row],
                        arrivals[row],
                        positions[row],
                        passes?[row] != 0 ? InputsAt(inputs, row) : null
                    )
                    {
                        Batch = batch,
                    }
                );
        }
    }

    /// <summary>One feature's inputs as a column. All the events must count.</summary>
    public static Column Input(ViewDefinition view, int feature, IEnumerable<KeyEvent> events) =>
        Column.Of(view.Features[feature].Input?.Type ?? DataType.Bool, events.Select(known => known.Inputs![feature]));

    private static Value[] InputsAt(IReadOnlyList<Column> inputs, int row)
    {
        var values = new Value[inputs.Count];
        for (var i = 0; i < values.Length; i++)
            values[i] = inputs[i][row];
        return values;
    }
}
