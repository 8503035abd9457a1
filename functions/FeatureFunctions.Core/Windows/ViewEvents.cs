using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>How a view sees its source's events.</summary>
internal static class ViewEvents
{
    /// <summary>The column that <see cref="Select"/> adds: each event's <see cref="KeyText"/>.</summary>
    public const string Key = "_key";

    /// <summary>Whether the order of a key's events at one instant can change an answer.</summary>
    public static bool NeedsOrder(ViewDefinition view) =>
        view.Features.Any(feature => feature.Aggregate is null or Aggregate.Last or Aggregate.First or Aggregate.LastK);

    /// <summary>The columns of history that say which key an event counts for, if any.</summary>
    public static IEnumerable<string> KeyReads(ViewDefinition view) =>
        [.. view.KeyColumns, .. view.Filter?.Reads ?? []];

    /// <summary>The columns of history that the view is computed from.</summary>
    public static IReadOnlyList<Field> Reads(ViewDefinition view, params IEnumerable<string> also) =>
        EventColumns.Of(
            view.Source,
            [
                EventColumns.Time,
                .. KeyReads(view),
                .. InputReads(view),
                .. NeedsOrder(view) ? EventOrder.Reads(view.Source) : [],
                .. also,
            ]
        );

    /// <summary>The columns that <see cref="Inputs"/> needs.</summary>
    public static IEnumerable<string> InputReads(ViewDefinition view) =>
        [.. view.Features.SelectMany(feature => feature.Reads), .. view.Ends?.Reads ?? []];

    /// <summary>The key of each of the source's events.</summary>
    public static Column Keys(ViewDefinition view, Batch events) => KeyText.Of(events, view.KeyColumns);

    /// <summary>For each event, whether it passes the view's <c>where</c> and is not deleted.</summary>
    public static Func<int, bool> Passes(ViewDefinition view, Batch events)
    {
        var passes = view.Filter?.Evaluate(events).Bits;
        return row => passes?[row] != 0;
    }

    /// <summary>The events that pass and have a whole key that is wanted.</summary>
    public static Batch Select(ViewDefinition view, Batch events, Func<string, bool>? wanted = null)
    {
        var keys = Keys(view, events);
        var passes = view.Filter?.Evaluate(events).Bits;
        var chosen = wanted is null ? null : KeyText.Map(keys, key => wanted(key) ? 1 : 0);
        if (passes is null && chosen is null && keys.Nulls is null)
            return events.With(Key, keys);
        var rows = RowOrder.Where(events.RowCount, row => !keys.IsNull(row) && passes?[row] != 0 && chosen?[row] != 0);
        var selected = events.With(Key, keys).Keep(rows);
        return wanted is null ? selected : selected.Compact();
    }

    public static int InputCount(ViewDefinition view) => view.Measures.Count + (view.Ends is null ? 0 : 1);

    /// <summary>
    /// What each of the view's measures takes from each event, and then whether the event ends its key, if the view has
    /// <c>ends</c>. Measures that take the same share one column.
    /// </summary>
    public static Column[] Inputs(ViewDefinition view, Batch events)
    {
        var ends = view.Ends?.Evaluate(events);
        var known = new Dictionary<(string?, string?), Column>();
        var inputs = view.Measures.Select(InputOf);
        return ends is null
            ? [.. inputs]
            : [.. inputs.Select(input => input.NullWhere(row => ends.Bits[row] != 0)), ends];

        Column InputOf(FeatureDefinition feature)
        {
            var meaning = (feature.Input?.Meaning, feature.Where?.Meaning);
            if (known.TryGetValue(meaning, out var shared))
                return shared;
            var values = feature.Input?.Evaluate(events)
                ?? Column.Repeat(DataType.Bool, Value.Of(true), events.RowCount);
            var passes = feature.Where?.Evaluate(events).Bits;
            var input = passes is null ? values : values.NullWhere(row => passes[row] == 0);
            known.Add(meaning, input);
            return input;
        }
    }
}
