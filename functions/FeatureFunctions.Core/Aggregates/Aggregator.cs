using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>The rows from <paramref name="Start"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public bool IsEmpty => Start >= End;
}

/// <param name="Extra">For each range, one more value that counts after its events.</param>
internal readonly record struct Aggregation(FeatureDefinition Feature, Column Input, Column? Extra = null);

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
            Aggregate.First => Aggregator<Pick<Earliest>>.Instance,
            Aggregate.Last => Aggregator<Pick<Latest>>.Instance,
            Aggregate.CountDistinct => DistinctAggregator.Instance,
            Aggregate.Percentile or Aggregate.Median => PercentileAggregator.Instance,
            Aggregate.LastK => RecentAggregator.Instance,
            _ => throw new ArgumentException($"The feature '{feature.Name}' has no aggregate.", nameof(feature)),
        };

    /// <summary>
    /// For each aggregation, a column with the result of each row's range. Neither end of the ranges may move backwards.
    /// Those with one input and one kind of partial, such as a sum and an average, share the work.
    /// </summary>
    /// <param name="visibility">Set when each range is a question that may not see all of its events.</param>
    public static Column[] ComputeAll(
        IReadOnlyList<Aggregation> wanted,
        ReadOnlySpan<RowRange> ranges,
        int[] rangeOfRow,
        Visibility? visibility
    )
    {
        var results = new Column[wanted.Count];
        var groups = Enumerable
            .Range(0, wanted.Count)
            .GroupBy(i => (Aggregator: For(wanted[i].Feature), wanted[i].Input, wanted[i].Feature.ExactUpTo));
        foreach (var alike in groups)
        {
            var (aggregator, input, _) = alike.Key;
            FeatureDefinition[] features = [.. alike.Select(i => wanted[i].Feature)];
            var extra = wanted[alike.First()].Extra;
            var isPlain = visibility is null && extra is null;
            var columns = isPlain ? aggregator.TryInRowOrder(input, features, ranges, rangeOfRow) : null;
            if (columns is null)
            {
                var output = new Results(features, extra, ranges.Length);
                if (visibility is null)
                    aggregator.Slide(input, ranges, output);
                else
                    aggregator.Sweep(input, ranges, visibility, output);
                columns = Array.ConvertAll(output.Columns, column => column.Build().Take(rangeOfRow));
            }

            foreach (var (i, column) in alike.Zip(columns))
                results[i] = column;
        }
        return results;
    }

    /// <summary>For each range, the number of its last row that is visible, or null.</summary>
    public static Column LastVisibleRows(int rows, ReadOnlySpan<RowRange> ranges, Visibility visibility)
    {
        var numbers = new Column(DataType.Long, Array.ConvertAll(RowOrder.Identity(rows), row => (long)row));
        // The feature only says that the result is a long.
        var output = new Results([new("row", null, Aggregate.Count)], null, ranges.Length);
        Aggregator latest = Aggregator<Pick<Latest>>.Instance;
        latest.Sweep(numbers, ranges, visibility, output);
        return output.Columns[0].Build();
    }

    /// <summary>An aggregate of nothing yet.</summary>
    public abstract IRunningAggregate Start(FeatureDefinition feature);

    /// <summary>A shorter way to the results of <see cref="ComputeAll"/>, or null where there is none.</summary>
    protected virtual Column[]? TryInRowOrder(
        Column values,
        FeatureDefinition[] features,
        ReadOnlySpan<RowRange> ranges,
        int[] rangeOfRow
    ) => null;

    protected abstract void Slide(Column values, ReadOnlySpan<RowRange> ranges, Results results);

    protected abstract void Sweep(Column values, ReadOnlySpan<RowRange> ranges, Visibility visibility, Results results);

    /// <summary>Finishes one window after another as each of some features.</summary>
    /// <param name="extra">For each window, one more value to count last.</param>
    protected sealed class Results(FeatureDefinition[] features, Column? extra, int count)
    {
        public FeatureDefinition[] Features => features;
        public Column? Extra => extra;
        public ColumnBuilder[] Columns { get; } =
            Array.ConvertAll(features, feature => new ColumnBuilder(feature.Type, count));

        public void Add<TPartial>(ref TPartial window)
            where TPartial : struct, IPartial<TPartial>
        {
            if (extra?.IsNull(Columns[0].Length) != false)
            {
                Finish(ref window);
                return;
            }
            var withExtra = default(TPartial);
            withExtra.Merge(window);
            withExtra.Add(extra, Columns[0].Length);
            Finish(ref withExtra);
        }

        private void Finish<TPartial>(ref TPartial window)
            where TPartial : struct, IPartial<TPartial>
        {
            for (var i = 0; i < features.Length; i++)
                Columns[i].Add(window.Finish(features[i]));
        }
    }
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
