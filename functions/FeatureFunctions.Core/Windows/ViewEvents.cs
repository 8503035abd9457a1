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
        view.Features.Any(feature => feature.Aggregate is null or Aggregate.Last);

    /// <summary>The columns of history that the view is computed from.</summary>
    public static IReadOnlyList<Field> Reads(ViewDefinition view, params IEnumerable<string> also) =>
        EventColumns.Of(
            view.Source,
            [
                EventColumns.Time,
                .. view.Entity.Keys,
                .. view.Where?.Reads ?? [],
                .. view.Features.SelectMany(feature => feature.Input?.Reads ?? []),
                .. NeedsOrder(view) ? EventOrder.Reads(view.Source) : [],
                .. also,
            ]
        );

    public static Column Keys(ViewDefinition view, Batch rows) =>
        KeyText.Of([.. view.Entity.Keys.Select(key => rows[key])]);

    /// <summary>The events that pass the view's <c>where</c> and have a whole key that is wanted.</summary>
    public static Batch Select(ViewDefinition view, Batch events, Func<string, bool>? wanted = null)
    {
        var keys = Keys(view, events);
        var passes = view.Where?.Evaluate(events).Bits;
        var chosen = wanted is null ? null : KeyText.Map(keys, key => wanted(key) ? 1 : 0);
        if (passes is null && chosen is null && keys.Nulls is null)
            return events.With(Key, keys);
        var rows = RowOrder.Where(events.RowCount, row => !keys.IsNull(row) && passes?[row] != 0 && chosen?[row] != 0);
        var selected = events.With(Key, keys).Keep(rows);
        return wanted is null ? selected : selected.Compact();
    }

    /// <summary>For each event, whether it passes the view's <c>where</c>.</summary>
    public static Func<int, bool> Passes(ViewDefinition view, Batch events)
    {
        var passes = view.Where?.Evaluate(events).Bits;
        return row => passes?[row] != 0;
    }

    /// <summary>What each feature takes from each event. A count of events takes a value that is never null.</summary>
    public static Column[] Inputs(ViewDefinition view, Batch events) =>
        [
            .. view.Features.Select(feature =>
                feature.Input?.Evaluate(events) ?? Column.Repeat(DataType.Bool, Value.Of(true), events.RowCount)
            ),
        ];
}
