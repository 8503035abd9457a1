using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>
/// Draws rows whose times span years and yet crowd a few clusters, so that windows hold many and instants are shared.
/// </summary>
internal sealed class RandomRows(Random random, TimeProvider clock)
{
    public const string HugeKey = "huge";
    private const long Minute = Oracle.Minute;
    private const long Day = 24 * 60 * Minute;

    private readonly long[] pastClusters = PastClusters(random, clock.Now());

    // Of one to four digits and either sign, so that their order as text is not their order as numbers.
    private readonly Queue<long> unusedIds = new(Shuffled(random, Enumerable.Range(-300, 2000)));

    public static string[] Keys { get; } = ["a", "A", "b/é", "c", "d", "e", "f", "g"];

    public static string[] Shops { get; } = ["p", "Q", "r r"];

    public Row New(bool streamed) =>
        Revalued(
            new(unusedIds.Dequeue(), Key(), Shop(), Time(streamed), random.Next(3), null, null, random.Next(8) > 0)
        );

    /// <summary>The same event in the same place, with other values and a version that is no lower.</summary>
    public Row Revalued(Row row) =>
        row with
        {
            Version = row.Version + random.Next(2),
            X = Pick<double?>(null, 1e15, -1e15, Quarters(), Quarters(), Quarters(), Quarters(), Quarters()),
            N = random.Next(6) == 0 ? null : random.Next(-99, 100),
        };

    /// <summary>Another version of the event, which may differ in anything but its id.</summary>
    public Row Corrected(Row row, bool streamed) => Changed(row, streamed) with { Gone = random.Next(5) == 0 };

    public bool CanBeStreamed(Row row) => row.Time <= clock.Now() + Day;

    private Row Changed(Row row, bool streamed) =>
        random.Next(9) switch
        {
            0 => row,
            1 => Revalued(row),
            2 => Revalued(row) with { Version = row.Version - 1 },
            3 => Revalued(row) with { Key = Key() },
            4 => row with { Shop = Shop() },
            5 => row with { Keep = !row.Keep },
            6 => row with { Time = row.Time - (random.Next(1, 9) * Minute) },
            7 => Revalued(row) with { Time = Time(streamed) },
            _ => Revalued(row) with { Key = Key(), Time = Time(streamed) },
        };

    private static long[] PastClusters(Random random, long now)
    {
        var yearsAgo = now - (random.Next(500, 2000) * Day);
        var lately = now - (random.Next(10, 390) * Day);
        return [0, yearsAgo, yearsAgo + (9 * Day), lately, now - (400 * Day)];
    }

    private static long[] Shuffled(Random random, IEnumerable<int> numbers)
    {
        long[] shuffled = [.. numbers.Select(number => (long)number)];
        random.Shuffle(shuffled);
        return shuffled;
    }

    private string Key() =>
        random.Next(30) switch
        {
            0 => null,
            < 14 => HugeKey,
            _ => Pick(Keys),
        };

    private string Shop() => random.Next(8) == 0 ? null : Pick(Shops);

    private double Quarters() => random.Next(-4000, 4000) / 4.0;

    private long Time(bool streamed)
    {
        var now = clock.Now() / Minute * Minute;
        var cluster = random.Next(20) switch
        {
            0 when !streamed => now + (500 * Day),
            1 => now + Day - (10 * Minute),
            < 9 => now,
            _ => Pick(pastClusters),
        };
        return cluster + (random.Next(-9, 6) * Minute) + Pick(0, 0, 0, 0, 1, -1);
    }

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
}
