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
        var (low, high) = (0, others.Count);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = others[middle].Last < First ? (middle + 1, high) : (low, middle);
        }
        return low < others.Count && others[low].First <= Last;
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
