using System.IO.Hashing;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Events;

/// <summary>
/// Stands in for event ids when millions must be compared. At 128 bits, two ids never share a hash in practice.
/// </summary>
internal static class EventHashes
{
    /// <summary>
    /// 48 bits of each id, enough to suspect a repeat. Indexes store these, so the recipe never changes.
    /// </summary>
    public static ulong[] Short(IReadOnlyList<Column> id)
    {
        var hashes = new ulong[id[0].Length];
        foreach (var part in id)
        {
            var bits = part.Bits;
            var texts = TextHash.OfEach(part.Pool);
            for (var row = 0; row < hashes.Length; row++)
            {
                var value = texts.Length > 0 && !part.IsNull(row) ? texts[bits[row]] : (ulong)bits[row];
                var mixed = (hashes[row] ^ value) * 0x9E3779B97F4A7C15;
                hashes[row] = (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9;
            }
        }
        for (var row = 0; row < hashes.Length; row++)
            hashes[row] >>= 16;
        return hashes;
    }

    public static UInt128[] Of(IReadOnlyList<Column> id)
    {
        var parts = id.ToArray();
        var texts = Array.ConvertAll(parts, part => Array.ConvertAll(part.Pool, WideHash));
        var hashes = GC.AllocateUninitializedArray<UInt128>(parts[0].Length);
        var values = new UInt128[parts.Length];
        for (var row = 0; row < hashes.Length; row++)
        {
            for (var i = 0; i < parts.Length; i++)
            {
                var bits = parts[i].Bits[row];
                if (parts[i].IsNull(row))
                    values[i] = UInt128.MaxValue;
                else
                    values[i] = parts[i].Type.IsPooled() ? texts[i][bits] : (ulong)bits;
            }
            hashes[row] = XxHash128.HashToUInt128(MemoryMarshal.AsBytes(values.AsSpan()));
        }
        return hashes;
    }

    private static UInt128 WideHash(string text) => XxHash128.HashToUInt128(MemoryMarshal.AsBytes(text.AsSpan()));
}
