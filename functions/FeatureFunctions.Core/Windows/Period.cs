using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Windows;

/// <summary>Instants from <paramref name="First"/> to <paramref name="Last"/>, both included.</summary>
internal readonly record struct Period(long First, long Last)
{
    /// <summary>Wider than any instant, yet far from overflow when a window is added.</summary>
    public static Period Always { get; } = new(long.MinValue / 4, long.MaxValue / 4);

    public bool Contains(long instant) => instant >= First && instant <= Last;

    public bool Overlaps(Period other) => First <= other.Last && other.First <= Last;

    /// <param name="others">In order, and apart from each other.</param>
    public bool OverlapsAny(IReadOnlyList<Period> others)
    {
        var earlier = RowOrder.CountBefore(others, First, static (other, first) => other.Last < first);
        return earlier < others.Count && others[earlier].First <= Last;
    }

    /// <summary>The fewest periods that cover the same instants, in order.</summary>
    public static List<Period> Union(IEnumerable<Period> periods)
    {
        var union = new List<Period>();
        foreach (var period in periods.OrderBy(period => period.First))
        {
            if (union.Count > 0 && period.First <= union[^1].Last)
                union[^1] = union[^1] with { Last = Math.Max(union[^1].Last, period.Last) };
            else
                union.Add(period);
        }
        return union;
    }
}
