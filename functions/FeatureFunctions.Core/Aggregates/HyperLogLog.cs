using System.Numerics;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Aggregates;

/// <summary>
/// Estimates how many distinct hashes there are. A hash's first 12 bits choose one of 4,096 registers, which keeps the
/// longest run of zeros that follows in any of them. The standard error is 1.04 / 64, or 1.6%. Online items store
/// hashes and registers, so none of this may change.
/// </summary>
internal static class HyperLogLog
{
    public const int Registers = 1 << RegisterBits;

    /// <summary>A register holds a rank below this, and 0 while it has no hash.</summary>
    public const int Ranks = 64 - RegisterBits + 2;

    private const int RegisterBits = 12;
    private const double HalfOverLn2 = 0.7213475204444817;

    /// <summary>Of each row. Two numbers or times never share a hash, and two texts only once in 2^64.</summary>
    public static ulong[] Hashes(Column values)
    {
        var texts = TextHash.OfEach(values.Pool);
        var hashes = new ulong[values.Length];
        for (var row = 0; row < hashes.Length; row++)
        {
            var bits = values.Bits[row];
            var isMinusZero = values.Type == DataType.Double && bits == long.MinValue;
            if (!values.IsNull(row))
                hashes[row] = values.Type == DataType.String ? texts[bits] : Mix(isMinusZero ? 0 : (ulong)bits);
        }
        return hashes;
    }

    public static int RegisterOf(ulong hash) => (int)(hash >> (64 - RegisterBits));

    public static byte RankOf(ulong hash) =>
        (byte)Math.Min(BitOperations.LeadingZeroCount(hash << RegisterBits) + 1, Ranks - 1);

    /// <summary>
    /// Ertl's estimator (2017), which has no bias to correct at any count. It takes no logarithm, so every machine gives
    /// the same bits.
    /// </summary>
    /// <param name="registersByRank">How many registers hold each rank.</param>
    /// <param name="moreThan">The count is known to be above this.</param>
    public static long Estimate(ReadOnlySpan<int> registersByRank, int moreThan)
    {
        var sum = 0.0;
        for (var rank = Ranks - 1; rank > 0; rank--)
            sum = (sum + registersByRank[rank]) / 2;
        sum += Registers * Sigma((double)registersByRank[0] / Registers);
        return Math.Max(moreThan + 1, (long)Math.Round(HalfOverLn2 * Registers * Registers / sum));
    }

    // x, plus x^(2^k) * 2^(k - 1) for each k from 1, until that adds nothing.
    private static double Sigma(double x)
    {
        var sum = x;
        var before = -1.0;
        for (var weight = 1.0; sum != before; weight *= 2)
        {
            x *= x;
            before = sum;
            sum += x * weight;
        }
        return sum;
    }

    // SplitMix64's finalizer, each step of which can be undone.
    private static ulong Mix(ulong bits)
    {
        bits += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
