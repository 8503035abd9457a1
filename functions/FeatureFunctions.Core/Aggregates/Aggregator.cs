using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>The rows from <paramref name="Start"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct RowRange(int Start, int End)
{
    public bool IsEmpty => Start >= End;
}

/// <summary>Computes one windowed feature. Batch, stream, training and serving all come here.</summary>
internal abstract class Aggregator
{
    public static Aggregator For(FeatureDefinition feature) =>
        feature.Aggregate switch
        {
            Aggregate.Count => new Aggregator<Tally>(feature),
            Aggregate.Sum or Aggregate.Avg => new Aggregator<Total>(feature),
            Aggregate.Stddev or Aggregate.Variance => new Aggregator<Spread>(feature),
            Aggregate.Min => new Aggregator<Pick<Least>>(feature),
            Aggregate.Max => new Aggregator<Pick<Greatest>>(feature),
            Aggregate.Last => new Aggregator<Pick<Latest>>(feature),
            _ => throw new ArgumentException($"The feature '{feature.Name}' has no aggregate.", nameof(feature)),
        };

    /// <summary>One result for each range. Neither end of the ranges may move backwards.</summary>
    public Column Slide(Column values, ReadOnlySpan<RowRange> ranges) => Slide(values, ranges, null)[0];

    /// <summary>
    /// The same for several features. Those with one input and one kind of partial, such as a sum and an average, share
    /// the work.
    /// </summary>
    public static Column[] SlideAll(
        IReadOnlyList<FeatureDefinition> features,
        IReadOnlyList<Column> inputs,
        ReadOnlySpan<RowRange> ranges
    )
    {
        var results = new Column[features.Count];
        foreach (var alike in Enumerable.Range(0, features.Count).GroupBy(i => (For(features[i]).GetType(), inputs[i])))
        {
            foreach (
                var (i, result) in alike.Zip(
                    For(features[alike.First()])
                        .Slide(inputs[alike.First()], ranges, [.. alike.Select(i => features[i])])
                )
            )
                results[i] = result;
        }
        return results;
    }

    /// <summary>Stores the unfinished aggregate of a range.</summary>
    public abstract void WritePartial(BinaryWriter writer, Column values, RowRange range);

    /// <summary>
    /// Reads <paramref name="count"/> stored partials, and finishes those in <paramref name="wanted"/> as one.
    /// </summary>
    public abstract Value FinishPartials(BinaryReader reader, int count, RowRange wanted);

    /// <param name="features">What to finish each window as, if not just this aggregator's own feature.</param>
    protected abstract Column[] Slide(Column values, ReadOnlySpan<RowRange> ranges, FeatureDefinition[]? features);
}

internal sealed class Aggregator<TPartial>(FeatureDefinition feature) : Aggregator
    where TPartial : struct, IPartial<TPartial>
{
    // A queue made of two stacks. Nothing is ever subtracted, so it serves min and max too, and each row is added
    // at most twice. `newer` covers [pivot, reached); suffixes[i] covers from the start of range `first + i` to the
    // pivot.
    protected override Column[] Slide(Column values, ReadOnlySpan<RowRange> ranges, FeatureDefinition[]? features)
    {
        var count = ranges.Length;
        var results = Array.ConvertAll(features ??= [feature], each => new ColumnBuilder(each.Type, count));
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

    public override void WritePartial(BinaryWriter writer, Column values, RowRange range)
    {
        var partial = default(TPartial);
        AddRows(ref partial, values, range.Start, range.End);
        partial.Write(writer);
    }

    public override Value FinishPartials(BinaryReader reader, int count, RowRange wanted)
    {
        var window = default(TPartial);
        for (var i = 0; i < count; i++)
        {
            var partial = TPartial.Read(reader);
            if (i >= wanted.Start && i < wanted.End)
                window.Merge(partial);
        }
        return window.Finish(feature);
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
}
