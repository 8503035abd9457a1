using System.Numerics;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Numbers the distinct values of a column chunk in the order first seen.</summary>
internal static class ValueDictionary
{
    private const int Sample = 4096,
        MostDistinctInSample = 4000;

    // Random, so that no file can be made whose values all want one slot. The codes do not depend on it.
    private static readonly ulong Multiplier = 0x9E3779B97F4A7C15 ^ ((ulong)Random.Shared.NextInt64(1L << 40) << 1);

    /// <summary>
    /// Gives the number of distinct values, or -1 as soon as they prove too many to be worth a dictionary.
    /// </summary>
    public static int TryBuild(ReadOnlySpan<long> values, Span<long> distinct, Span<int> codes)
    {
        var bits = BitOperations.Log2((uint)Math.Max(distinct.Length, 1)) + 2;
        using var table = new Rented<int>(1 << bits);
        var codesFromOne = table.Span;
        codesFromOne.Clear();
        var (count, multiplier, isOptional) = (0, Multiplier, distinct.Length < values.Length);
        for (var i = 0; i < values.Length; i++)
        {
            var value = values[i];
            var slot = (int)((ulong)(value ^ (value >>> 32)) * multiplier >> (64 - bits));
            int code;
            while ((code = codesFromOne[slot]) != 0 && distinct[code - 1] != value)
                slot = (slot + 1) & (codesFromOne.Length - 1);
            if (code == 0)
            {
                if (count == distinct.Length || (isOptional && count == MostDistinctInSample && i < Sample))
                    return -1;
                distinct[count] = value;
                code = codesFromOne[slot] = ++count;
            }
            codes[i] = code - 1;
        }
        return count;
    }

    /// <summary>
    /// Joins the entries that point to equal texts, which some readers cannot bear, and gives how many are left.
    /// </summary>
    public static int JoinEqualTexts(string[] texts, Span<long> distinct, Span<int> codes)
    {
        var pool = new TextPool();
        var joined = new int[distinct.Length];
        for (var i = 0; i < distinct.Length; i++)
            distinct[joined[i] = pool.CodeOf(texts[distinct[i]])] = distinct[i];
        if (pool.Count < distinct.Length)
        {
            foreach (ref var code in codes)
                code = joined[code];
        }
        return pool.Count;
    }
}
