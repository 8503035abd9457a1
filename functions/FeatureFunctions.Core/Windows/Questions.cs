using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>Pairs of a <see cref="KeyText"/> and an instant, to be answered in their order.</summary>
/// <param name="RequestInputs">For each of the view's measures, its input from one more event at each instant.</param>
internal sealed record Questions(Column Keys, long[] Instants, IReadOnlyList<Column>? RequestInputs = null)
{
    /// <summary>What a use of a view asks for each row, in training and serving alike.</summary>
    /// <param name="keys">One column for each of the use's keys.</param>
    /// <param name="request">Has the request's values.</param>
    public static Questions Of(ViewUse use, IReadOnlyList<Column> keys, Batch request, long[] instants)
    {
        var texts = keys.Count == 0 ? KeyText.Of(request, []) : KeyText.Of(keys);
        if (use.RequestColumns is null)
            return new(texts, instants);

        // Columns that no chosen feature needs stay null.
        var view = use.View;
        var events = new Batch([], [], instants.Length);
        foreach (var (name, type) in view.Source.Fields)
            events = events.With(
                name,
                Supplied(name, type) ?? Derived(name) ?? Column.Repeat(type, Value.Null, instants.Length)
            );
        var passes = view.Where?.Evaluate(events).Bits;
        return new(
            texts,
            instants,
            [
                .. ViewEvents
                    .Inputs(view, events)
                    .Select(input => input.NullWhere(row => texts.IsNull(row) || passes?[row] == 0)),
            ]
        );

        Column? Supplied(string name, DataType type)
        {
            if (use.RequestColumns.Contains(name))
                return request[name];
            if (view.KeyColumns.Contains(name))
                return keys[view.KeyColumns.Index().First(column => column.Item == name).Index];
            return name == view.Source.EventTime && type == DataType.Timestamp ? new(type, instants) : null;
        }

        Column? Derived(string name) =>
            view.Source.Derived.FirstOrDefault(derived => derived.Name == name)?.Expression.Evaluate(events);
    }

    public Questions Take(int[] rows) =>
        new(
            Keys.Take(rows),
            Array.ConvertAll(rows, row => Instants[row]),
            RequestInputs?.Select(input => input.Take(rows)).ToList()
        );
}
