namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>A feature as YAML states it, and its value over the events behind an answer, earliest first.</summary>
internal sealed record ModelFeature(string Yaml, Func<List<Row>, object> Over)
{
    private const int ExactUpTo = 3;

    public static IReadOnlyList<ModelFeature> Columns { get; } =
    [
        new("x", events => events.LastOrDefault()?.X),
        new("{ value: n, default: -1 }", events => events.LastOrDefault()?.N ?? -1),
    ];

    public static IReadOnlyList<ModelFeature> Aggregates { get; } =
    [
        new("{ agg: count }", events => (long)events.Count),
        new("{ agg: sum, of: x }", events => Sum(Xs(events))),
        new("{ agg: avg, of: x, default: 0.5 }", events => Sum(Xs(events)) / Xs(events).Count ?? 0.5),
        new("{ agg: min, of: x }", events => events.Min(row => row.X)),
        new("{ agg: max, of: n }", events => events.Max(row => row.N)),
        new("{ agg: last, of: n }", events => events.LastOrDefault(row => row.N is not null)?.N),
        new("{ agg: first, of: x }", events => events.FirstOrDefault(row => row.X is not null)?.X),
        new("{ agg: sum, of: x, where: n > 0 }", events => Sum(Xs(events.FindAll(row => row.N > 0)))),
        new("{ agg: count, where: n < 0 }", events => (long)events.Count(row => row.N < 0)),
        new("{ agg: variance, of: x }", events => Variance(Xs(events))),
        new($"{{ agg: count_distinct, of: n, exact_up_to: {ExactUpTo} }}", events =>
            DistinctCount(events.Select(row => row.N).OfType<long>())
        ),
        new($"{{ agg: median, of: x, exact_up_to: {ExactUpTo} }}", events => Percentile(Xs(events), 0.5)),
        new("{ agg: percentile, of: x, p: 0.75 }", events => Percentile(Xs(events), 0.75, exactUpTo: 256)),
        new("{ agg: last_k, of: n, k: 4 }", events =>
            $"[{string.Join(',', events.Select(row => row.N).OfType<long>().Reverse().Take(4))}]"
        ),
    ];

    private static List<double> Xs(List<Row> events) => [.. events.Select(row => row.X).OfType<double>()];

    // Every x is a whole number of quarters, so these sums are exact.
    private static Int128 Quarters(double x) => (Int128)(x * 4);

    private static Int128 Total(IEnumerable<Int128> values) => values.Aggregate(Int128.Zero, (sum, next) => sum + next);

    private static double? Sum(List<double> xs) => xs.Count == 0 ? null : (double)Total(xs.Select(Quarters)) / 4;

    // With so few values, an estimate falls short only where two of them share a register.
    private static object DistinctCount(IEnumerable<long> values)
    {
        long count = values.Distinct().Count();
        return count <= ExactUpTo ? count : new Between(Math.Max(ExactUpTo + 1, count - 2), count + 1);
    }

    private static double? Percentile(List<double> xs, double p, int exactUpTo = ExactUpTo)
    {
        xs.Sort();
        if (xs.Count == 0)
            return null;
        if (xs.Count > exactUpTo)
            return ToSevenBits(xs[(int)Math.Ceiling(p * xs.Count) - 1]);
        var place = (decimal)p * (xs.Count - 1);
        var low = Quarters(xs[(int)Math.Floor(place)]);
        var high = Quarters(xs[(int)Math.Ceiling(place)]);
        return (double)((4 * low) + ((high - low) * (int)(4 * (place % 1)))) / 16;
    }

    private static double ToSevenBits(double x)
    {
        var step = x == 0 ? 1 : Math.Pow(2, Math.ILogB(x) - 6);
        return Math.Round(x / step, MidpointRounding.AwayFromZero) * step;
    }

    private static double? Variance(List<double> xs)
    {
        if (xs.Count < 2)
            return null;
        var total = Total(xs.Select(Quarters));
        var squares = Total(xs.Select(x => Quarters(x) * Quarters(x)));
        return (double)((xs.Count * squares) - (total * total)) / (16.0 * xs.Count * (xs.Count - 1));
    }
}
