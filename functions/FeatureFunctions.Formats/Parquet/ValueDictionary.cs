using System.Numerics;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Numbers the distinct values of a column chunk in the order first seen.</summary>
internal static class ValueDictionary
{
    private const int Sample = 4096,
        MostDistinctInSample = 4000,
        SmallTableBits = 13;

    // Random, so that no file can be made whose values all want one slot. The codes do not depend on it.
    private static readonly ulong Multiplier = 0x9E3779B97F4A7C15 ^ ((ulong)Random.Shared.NextInt64(1L << 40) << 1);

    /// <summary>
    /// Gives the number of distinct values, or -1 as soon as they prove too many to be worth a dictionary.
    /// </summary>
    public static int TryBuild(ReadOnlySpan<long> values, Span<long> distinct, Span<int> codes)
    {
        if (distinct.Length > 0 && !values.ContainsAnyExcept(values[0]))
        {
            distinct[0] = values[0];
            codes.Clear();
            return 1;
        }

        var bits = BitOperations.Log2((uint)Math.Max(distinct.Length, 1)) + 2;
        using var table = new Rented<int>(1 << bits);

        // Most columns have few values, so the table starts small enough for the processor's cache.
        var count = TryBuild(
            values,
            distinct[..Math.Min(distinct.Length, MostDistinctInSample)],
            codes,
            table.Span[..(1 << Math.Min(bits, SmallTableBits))],
            out var reached
        );
        var isOptional = distinct.Length < values.Length;
        var isWorthIt = distinct.Length > MostDistinctInSample && !(isOptional && reached < Sample);
        return count < 0 && isWorthIt ? TryBuild(values, distinct, codes, table.Span, out _) : count;
    }

    /// <summary>
    /// Joins the entries that point to equal texts, which some readers cannot bear, and gives how many are left.
    /// </summary>
    public static int JoinEqualTexts(string[] texts, Span<long> distinct, Span<int> codes)
    {
        var pool = new TextPool();
        var joined = new int[distinct.Length];
        for (var i = 0; i < distinct.Length; i++)
        {
            joined[i] = pool.CodeOf(texts[distinct[i]]);
            distinct[joined[i]] = distinct[i];
        }
        if (pool.Count < distinct.Length)
        {
            foreach (ref var code in codes)
                code = joined[code];
        }
        return pool.Count;
    }

    /// <param name="codesFromOne">A power of two, and at least twice as long as <paramref name="distinct"/>.</param>
    /// <param name="reached">How many values it got through.</param>
    private static int TryBuild(
        ReadOnlySpan<long> values,
        Span<long> distinct,
        Span<int> codes,
        Span<int> codesFromOne,
        out int reached
    )
    {
        codesFromOne.Clear();
        var shift = 64 - BitOperations.Log2((uint)codesFromOne.Length);
        var multiplier = Multiplier;
        var count = 0;
        for (var i = 0; i < values.Length; i++)
        {
            var value = values[i];
            var slot = (int)((ulong)(value ^ (value >>> 32)) * multiplier >> shift);
            var code = codesFromOne[slot];
            while (code != 0 && distinct[code - 1] != value)
            {
                slot = (slot + 1) & (codesFromOne.Length - 1);
                code = codesFromOne[slot];
            }

            if (code == 0)
            {
                reached = i;
                if (count == distinct.Length)
                    return -1;
                distinct[count] = value;
                count++;
                code = count;
                codesFromOne[slot] = code;
            }
            codes[i] = code - 1;
        }
        reached = values.Length;
        return count;
    }
}
