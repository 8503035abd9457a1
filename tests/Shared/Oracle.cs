using System.Numerics;

namespace FeatureFunctions.Tests;

/// <summary>An event of <see cref="Sample"/>. Times are microseconds since 1970.</summary>
internal sealed record Event(string Id, string Key, long Time, double? X, long? N, string S, bool Keep = true);

/// <summary>What is expected of an estimate.</summary>
internal sealed record Between(long Least, long Most);

/// <summary>
/// The time rules, written as plainly as they can be and in exact arithmetic. It shares no code with the engine.
/// </summary>
internal static class Oracle
{
    public const long Minute = 60_000_000;

    /// <summary>What stands after these arrived in this order: the last version of each id.</summary>
    public static List<Event> Standing(IEnumerable<Event> arrived) =>
        [.. arrived.GroupBy(e => e.Id).Select(versions => versions.Last())];

    /// <summary>A key's events that count, earliest first.</summary>
    public static List<Event> Of(IEnumerable<Event> events, string key) =>
        [
            .. events
                .Where(e => e.Key == key && key != null && e.Keep)
                .OrderBy(e => e.Time)
                .ThenBy(e => e.Id, StringComparer.Ordinal),
        ];

    public static object[] Answer(string view, IEnumerable<Event> events, string key, long t)
    {
        var own = Of(events, key);
        return view switch
        {
            "last" => Row(own.LastOrDefault(e => e.Time <= t)),
            "fresh" => Row(own.LastOrDefault(e => e.Time <= t && t - e.Time <= 5 * Minute)),
            "hopping" => Aggregates(own.FindAll(e => e.Time >= End(t, 4) - (10 * Minute) && e.Time < End(t, 4))),
            "tumbling" => Aggregates(own.FindAll(e => e.Time >= End(t, 5) - (5 * Minute) && e.Time < End(t, 5))),
            "trailing" => Aggregates(own.FindAll(e => e.Time >= t - (7 * Minute) && e.Time <= t)),
            "trailing_left" => Aggregates(own.FindAll(e => e.Time >= t - (7 * Minute) && e.Time < t)),
            _ => throw new ArgumentException(view),
        };
    }

    /// <summary>The feature table as key, time and features, by time and then key.</summary>
    public static List<object[]> Table(string view, IReadOnlyList<Event> events)
    {
        var rows = new List<object[]>();
        foreach (var key in events.Select(e => e.Key).Distinct())
        {
            var own = Of(events, key);
            var (size, every) = view == "hopping" ? (10, 4) : (5, 5);
            rows.AddRange(
                view switch
                {
                    "last" or "fresh" => own.Select(e => (object[])[key, e.Time, .. Row(e)]),
                    "trailing" or "trailing_left" => own.Select(e =>
                        (object[])[key, e.Time, .. Answer(view, own, key, e.Time)]
                    ),
                    _ => own.SelectMany(e =>
                            Enumerable
                                .Range(1, size)
                                .Select(i => End(e.Time, every) + (i * every * Minute))
                                .Where(end => end - (size * Minute) <= e.Time)
                        )
                        .Distinct()
                        .Select(end => (object[])[key, end, .. Answer(view, own, key, end)]),
                }
            );
        }
        return [.. rows.OrderBy(row => (long)row[1]).ThenBy(row => (string)row[0], StringComparer.Ordinal)];
    }

    /// <summary>Doubles may differ by rounding, far inside the promised 1e-9. All else must be equal.</summary>
    public static void AssertSame(object[] expected, object[] actual, string where)
    {
        var same =
            expected.Length == actual.Length
            && expected
                .Zip(actual)
                .All(pair =>
                    pair switch
                    {
                        (double a, double b) => Math.Abs(a - b) <= 1e-14 * Math.Abs(a),
                        (Between range, long count) => count >= range.Least && count <= range.Most,
                        _ => Equals(pair.First, pair.Second),
                    }
                );
        Assert.True(
            same,
            same ? "" : $"{where}\nexpected {string.Join(", ", expected)}\nactual   {string.Join(", ", actual)}"
        );
    }

    private static long End(long t, int everyMinutes) =>
        (long)Math.Floor((decimal)t / (everyMinutes * Minute)) * everyMinutes * Minute;

    private static object[] Row(Event e) => [e?.X, e?.N ?? -1, e?.S];

    private static object[] Aggregates(List<Event> window)
    {
        var xs = window.Where(e => e.X != null).Select(e => e.X.Value).ToList();
        var ns = window.Where(e => e.N != null).Select(e => e.N.Value).ToList();
        var texts = window.Select(e => e.S).Where(s => s != null).ToList();
        var exact = xs.ConvertAll(Scaled);
        var total = exact.Aggregate(BigInteger.Zero, BigInteger.Add);
        var whole = ns.Aggregate(BigInteger.Zero, (sum, n) => sum + n);
        var variance = Variance(exact);
        return
        [
            (long)window.Count,
            (long)xs.Count,
            xs.Count == 0 ? null : Ratio(total, Unit),
            xs.Count == 0 ? 0.5 : Ratio(total, Unit * xs.Count),
            xs.Count == 0 ? null : xs.Min(),
            ns.Count == 0 ? null : ns.Max(),
            variance,
            variance is null ? null : Math.Sqrt(variance.Value),
            texts.LastOrDefault(),
            texts.Order(StringComparer.Ordinal).FirstOrDefault(),
            ns.Count == 0 || whole < long.MinValue || whole > long.MaxValue ? null : (long)whole,
            Variance(ns.ConvertAll(n => n * Unit)),
        ];
    }

    // Numbers are whole multiples of 2^-200, which holds every double that the tests make.
    private static BigInteger Unit => BigInteger.One << 200;

    private static BigInteger Scaled(double x) => new(Math.ScaleB(x, 200));

    private static double? Variance(List<BigInteger> values)
    {
        BigInteger n = values.Count;
        var total = values.Aggregate(BigInteger.Zero, BigInteger.Add);
        return n < 2
            ? null
            : Ratio(
                values.Aggregate(BigInteger.Zero, (sum, x) => sum + BigInteger.Pow((x * n) - total, 2)),
                n * n * (n - 1) * Unit * Unit
            );
    }

    private static double Ratio(BigInteger top, BigInteger bottom)
    {
        var shift = (int)(100 + bottom.GetBitLength() - top.GetBitLength());
        return Math.ScaleB((double)((top << shift) / bottom), -shift);
    }
}
