using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>The rows of a column that are in a window now. No row is null, and none is added twice.</summary>
internal interface IRowBag
{
    void Add(int row);

    void Remove(int row);

    Value Finish(FeatureDefinition feature);
}

/// <summary>
/// An aggregate whose partial, a sketch, takes kilobytes. Merging two for each answer would be slow, so a window is
/// one bag that rows enter and leave. A bag and a sketch of the same values finish through the same function.
/// </summary>
internal abstract class SketchAggregator : Aggregator
{
    protected abstract IRowBag NewBag(Column values, FeatureDefinition feature);

    protected override void Slide(Column values, ReadOnlySpan<RowRange> ranges, Results results) =>
        Run(values, ranges, null, results);

    protected override void Sweep(
        Column values,
        ReadOnlySpan<RowRange> ranges,
        Visibility visibility,
        Results results
    ) => Run(values, ranges, visibility, results);

    private void Run(Column events, ReadOnlySpan<RowRange> ranges, Visibility? visibility, Results results)
    {
        // Each question's extra value is a row after all the events.
        var values = results.Extra is { } extra ? Column.Concat(events.Type, [events, extra]) : events;
        var window = new Window(
            NewBag(values, results.Features[0]),
            values,
            (bool[]?)visibility?.HiddenAtFirst.Clone()
        );
        var switches = visibility?.Switches ?? [];
        var next = 0;
        for (var question = 0; question < ranges.Length; question++)
        {
            window.MoveTo(ranges[question]);
            for (; next < switches.Count && switches[next].Question == question; next++)
                window.Switch(switches[next].Row);

            var own = events.Length + question;
            var hasOwn = results.Extra is not null && !values.IsNull(own);
            if (hasOwn)
                window.Bag.Add(own);
            for (var i = 0; i < results.Features.Length; i++)
                results.Columns[i].Add(window.Bag.Finish(results.Features[i]));
            if (hasOwn)
                window.Bag.Remove(own);
        }
    }

    /// <summary>Keeps in the bag exactly the rows of its range that have a value and are not hidden.</summary>
    private sealed class Window(IRowBag bag, Column values, bool[]? hidden)
    {
        private RowRange _range;

        public IRowBag Bag => bag;

        public void MoveTo(RowRange next)
        {
            for (var row = _range.Start; row < Math.Min(_range.End, next.Start); row++)
            {
                if (Counts(row))
                    bag.Remove(row);
            }

            for (var row = Math.Max(_range.End, next.Start); row < next.End; row++)
            {
                if (Counts(row))
                    bag.Add(row);
            }
            _range = next;
        }

        public void Switch(int row)
        {
            hidden![row] = !hidden[row];
            if (row < _range.Start || row >= _range.End || values.IsNull(row))
                return;
            if (hidden[row])
                bag.Remove(row);
            else
                bag.Add(row);
        }

        private bool Counts(int row) => !values.IsNull(row) && hidden?[row] != true;
    }
}
