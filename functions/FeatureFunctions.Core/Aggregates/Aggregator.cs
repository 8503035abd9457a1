using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>The rows from <paramref name="Start"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public bool IsEmpty => Start >= End;
}

/// <summary>
/// Computes windowed features of one kind of partial. Batch, stream, training and serving all come here.
/// </summary>
internal abstract class Aggregator
{
    public static Aggregator For(FeatureDefinition feature) =>
        feature.Aggregate switch
        {
            Aggregate.Count => Aggregator<Tally>.Instance,
            Aggregate.Sum or Aggregate.Avg => Aggregator<Total>.Instance,
            Aggregate.Stddev or Aggregate.Variance => Aggregator<Spread>.Instance,
            Aggregate.Min => Aggregator<Pick<Least>>.Instance,
            Aggregate.Max => Aggregator<Pick<Greatest>>.Instance,
            Aggregate.Last => Aggregator<Pick<Latest>>.Instance,
            _ => throw new ArgumentException($"The feature '{feature.Name}' has no aggregate.", nameof(feature)),
        };

    /// <summary>
    /// For each feature, one result for each range. Neither end of the ranges may move backwards. Features with one
    /// input and one kind of partial, such as a sum and an average, share the work.
    /// </summary>
    public static Column[] SlideAll(
        IReadOnlyList<FeatureDefinition> features,
        IReadOnlyList<Column> inputs,
        ReadOnlySpan<RowRange> ranges
    )
    {
        var results = new Column[features.Count];
        foreach (
            var alike in Enumerable
                .Range(0, features.Count)
                .GroupBy(i => (Aggregator: For(features[i]), Input: inputs[i]))
        )
        {
            var columns = alike.Key.Aggregator.Slide([.. alike.Select(i => features[i])], alike.Key.Input, ranges);
            foreach (var (i, column) in alike.Zip(columns))
                results[i] = column;
        }
        return results;
    }

    /// <summary>An aggregate of nothing yet.</summary>
    public abstract IRunningAggregate Start();

    protected abstract Column[] Slide(FeatureDefinition[] features, Column values, ReadOnlySpan<RowRange> ranges);
}

/// <summary>One aggregate that takes events in their order, as values or as stored partials.</summary>
internal interface IRunningAggregate
{
    void Add(Column values);

    /// <summary>Takes in what <see cref="Write"/> wrote.</summary>
    void AddStored(BinaryReader reader);

    void Write(BinaryWriter writer);

    Value Finish(FeatureDefinition feature);
}

internal sealed class Aggregator<TPartial> : Aggregator
    where TPartial : struct, IPartial<TPartial>
{
    public static Aggregator<TPartial> Instance { get; } = new();

    public override IRunningAggregate Start() => new Running();

    // A queue made of two stacks. Nothing is ever subtracted, so it serves min and max too, and each row is added
    // at most twice. `newer` covers [pivot, reached); suffixes[i] covers from the start of range `first + i` to the
    // pivot.
    protected override Column[] Slide(FeatureDefinition[] features, Column values, ReadOnlySpan<RowRange> ranges)
    {
        var count = ranges.Length;
        var results = Array.ConvertAll(features, each => new ColumnBuilder(each.Type, count));
        TPartial[] suffixes = [];
        var newer = default(TPartial);
        int first = 0,
            pivot = 0,
            reached = 0;
        for (var i = 0; i < ranges.Length; i++)
        {
            var (start, end) = ranges[i];
            if (start >= reached)
                (newer, pivot, reached) = (default, start, start);
            if (start > pivot)
            {
                FillSuffixes(values, ranges[i..], ref suffixes);
                (newer, first, pivot, reached) = (default, i, end, end);
            }
            AddRows(ref newer, values, reached, end);
            reached = end;

            ref var window = ref start < pivot ? ref suffixes[i - first] : ref newer;
            if (start < pivot)
                window.Merge(newer);
            for (var j = 0; j < features.Length; j++)
                results[j].Add(window.Finish(features[j]));
        }
        return Array.ConvertAll(results, result => result.Build());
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
        var (count, end) = (0, ranges[0].End);
        while (count < ranges.Length && ranges[count].Start < end)
            count++;
        if (suffixes.Length < count)
            suffixes = new TPartial[Math.Max(count, 2 * suffixes.Length)];
        for (var i = count - 1; i >= 0; end = ranges[i--].Start)
        {
            suffixes[i] = default;
            AddRows(ref suffixes[i], values, ranges[i].Start, end);
            if (i < count - 1)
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
