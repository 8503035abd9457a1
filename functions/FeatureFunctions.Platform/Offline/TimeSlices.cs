using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.Offline;

/// <summary>A piece of work that fits in memory: a period, and one share of the keys.</summary>
internal sealed record Slice(Period Period, int Shard, int Shards)
{
    /// <summary>Null when every key is wanted.</summary>
    public Func<string, bool>? KeyFilter() => Shards == 1 ? null : key => KeyText.Shard(key, Shards) == Shard;
}

/// <summary>
/// Cuts a period into slices from the row groups' sizes alone, taking each group's rows as evenly spread.
/// </summary>
internal static class TimeSlices
{
    /// <param name="drawsOn">The events that a period needs.</param>
    /// <param name="budget">The events that a slice should draw on.</param>
    /// <param name="most">
    /// Where a long look-back makes them more than this, the keys are shared out too, and each share reads them all.
    /// </param>
    public static IEnumerable<Slice> Plan(
        IReadOnlyList<DataFile> files,
        Period whole,
        Func<Period, Period> drawsOn,
        int budget,
        int most
    )
    {
        RowGroup[] groups = [.. files.Parts().Within(drawsOn(whole)).Select(part => part.Group)];
        var first = whole.First;
        while (first <= whole.Last)
        {
            // A slice at least as long as its look-back reads no event more than twice. One twice as long is better
            // still.
            var lookBack = first - drawsOn(new(first, first)).First;
            var twice = new Period(first, first + Math.Min(2 * lookBack, whole.Last - first));
            var low =
                Rows(groups, drawsOn(twice)) <= most ? twice.Last : first + Math.Min(lookBack, whole.Last - first);
            var high = whole.Last;
            while (low < high)
            {
                var middle = low + ((high - low + 1) / 2);
                if (Rows(groups, drawsOn(new(first, middle))) <= budget)
                    low = middle;
                else
                    high = middle - 1;
            }
            var period = new Period(first, low);
            var shards = Math.Max(1, (int)Math.Ceiling(Rows(groups, drawsOn(period)) / most));
            for (var shard = 0; shard < shards; shard++)
                yield return new(period, shard, shards);
            first = low + 1;
        }
    }

    /// <summary>Periods that each hold about <paramref name="budget"/> rows, or more where one instant does.</summary>
    public static IEnumerable<Period> Cover(IReadOnlyList<DataFile> files, Period within, int budget)
    {
        if (files.Count == 0)
            return [];
        var whole = new Period(
            Math.Max(within.First, files.Min(file => file.Period.First)),
            Math.Min(within.Last, files.Max(file => file.Period.Last))
        );
        return Plan(files, whole, period => period, budget, budget)
            .Where(slice => slice.Shard == 0)
            .Select(slice => slice.Period);
    }

    public static double Rows(IEnumerable<RowGroup> groups, Period period) =>
        groups.Sum(group =>
            group.Rows
            * Math.Max(0, Math.Min(group.Last, period.Last) - Math.Max(group.First, period.First) + 1.0)
            / (group.Last - group.First + 1.0)
        );
}
