using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Events;

/// <summary>
/// A quick proof that no event id repeats, which is the usual case. It holds 64 bits for each id, so it may
/// suspect a repeat where there is none, but never misses one.
/// </summary>
internal sealed class SeenIds(long capacity)
{
    // 0 is a free slot. There is room for a share of the hashes to be larger than its due.
    private readonly ulong[] _slots = new ulong[(capacity * 3 / 2) + 64];
    private long _count;

    public static ulong[] Hash(IReadOnlyList<Column> id)
    {
        var hashes = new ulong[id[0].Length];
        foreach (var part in id)
        {
            var (bits, texts) = (
                part.Bits,
                Array.ConvertAll(part.Texts, text => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan())))
            );
            for (var row = 0; row < hashes.Length; row++)
            {
                var mixed =
                    (hashes[row] ^ (texts.Length > 0 && !part.IsNull(row) ? texts[bits[row]] : (ulong)bits[row]))
                    * 0x9E3779B97F4A7C15;
                hashes[row] = (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9;
            }
        }
        return hashes;
    }

    /// <summary>
    /// Reads the slots that these ids will want. The reads overlap, where those of <see cref="MayHold"/> would wait for
    /// each other.
    /// </summary>
    /// <returns>Nothing of use, but the reads cannot be optimized away.</returns>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ulong Warm(ReadOnlySpan<ulong> hashes)
    {
        ulong read = 0;
        foreach (var hash in hashes)
            read ^= _slots[Home(hash | 1)];
        return read;
    }

    /// <summary>Whether the id may have been added before. With <paramref name="add"/>, it is from now on.</summary>
    public bool MayHold(ulong hash, bool add)
    {
        hash |= 1;
        var slot = Home(hash);
        for (; _slots[slot] != 0; slot = slot + 1 == _slots.Length ? 0 : slot + 1)
        {
            if (_slots[slot] == hash)
                return true;
        }
        if (!add)
            return false;
        _slots[slot] = hash;
        // A full table can prove nothing more.
        return ++_count == _slots.Length - 1;
    }

    private long Home(ulong hash) => (long)Math.BigMul(hash, (ulong)_slots.Length, out _);
}
