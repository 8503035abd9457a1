using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

internal sealed class Aggregator<TPartial> : Aggregator
    where TPartial : struct, IPartial<TPartial>
{
    public static Aggregator<TPartial> Instance { get; } = new();

    public override IRunningAggregate Start(FeatureDefinition feature) => new Running();

    // A queue made of two stacks. Nothing is ever subtracted, so it serves min and max too, and each row is added
    // at most twice. `newer` covers [pivot, reached); suffixes[i] covers from the start of range `first + i` to the
    // pivot.
    protected override void Slide(Column values, ReadOnlySpan<RowRange> ranges, Results results)
    {
        TPartial[] suffixes = [];
        var newer = default(TPartial);
        var first = 0;
        var pivot = 0;
        var reached = 0;
        for (var i = 0; i < ranges.Length; i++)
        {
            var (start, end) = ranges[i];
            if (start >= reached)
            {
                // It shares no row with the range before it.
                newer = default;
                pivot = start;
                reached = start;
            }
            else if (start > pivot)
            {
                FillSuffixes(values, ranges[i..], ref suffixes);
                newer = default;
                first = i;
                pivot = end;
                reached = end;
            }
            AddRows(ref newer, values, reached, end);
            reached = end;

            ref var window = ref start < pivot ? ref suffixes[i - first] : ref newer;
            if (start < pivot)
                window.Merge(newer);
            results.Add(ref window);
        }
    }

    protected override void Sweep(Column values, ReadOnlySpan<RowRange> ranges, Visibility visibility, Results results)
    {
        var tree = new PartialTree<TPartial>(values, (bool[])visibility.HiddenAtFirst.Clone());
        var (starts, _, switches) = visibility;
        var next = 0;
        for (var key = 0; key < starts.Length - 1; key++)
        {
            if (starts[key] < starts[key + 1])
                tree.StartKey(new(ranges[starts[key]].Start, ranges[starts[key + 1] - 1].End));
            for (var question = starts[key]; question < starts[key + 1]; question++)
            {
                for (; next < switches.Count && switches[next].Question == question; next++)
                    tree.Switch(switches[next].Row);
                var window = tree.Over(ranges[question]);
                results.Add(ref window);
            }
        }
    }

    private static void AddRows(ref TPartial partial, Column values, int start, int end)
    {
        for (var row = start; row < end; row++)
        {
            if (!values.IsNull(row))
                partial.Add(values, row);
        }
    }

    // One suffix for each range that starts within the first, which is far fewer than its rows where windows hop.
    private static void FillSuffixes(Column values, ReadOnlySpan<RowRange> ranges, ref TPartial[] suffixes)
    {
        var count = 0;
        while (count < ranges.Length && ranges[count].Start < ranges[0].End)
            count++;
        if (suffixes.Length < count)
            suffixes = new TPartial[Math.Max(count, 2 * suffixes.Length)];
        for (var i = count - 1; i >= 0; i--)
        {
            var isLast = i == count - 1;
            suffixes[i] = default;
            AddRows(ref suffixes[i], values, ranges[i].Start, isLast ? ranges[0].End : ranges[i + 1].Start);
            if (!isLast)
                suffixes[i].Merge(suffixes[i + 1]);
        }
    }

    private sealed class Running : IRunningAggregate
    {
        private TPartial _partial;

        public void Add(Column values) => AddRows(ref _partial, values, 0, values.Length);

        public void AddStored(BinaryReader reader) => _partial.Merge(TPartial.Read(reader));

        public void Write(BinaryWriter writer) => _partial.Write(writer);

        public Value Finish(FeatureDefinition feature) => _partial.Finish(feature);
    }
}
