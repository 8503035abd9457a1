using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace FeatureFunctions.Core.Data;

/// <summary>
/// Numbers distinct texts from 0, in the order first seen, allocating only for a new one. A short text, as most keys
/// are, lies whole in its slot: finding it takes one read of memory where a dictionary takes three, each waiting for
/// the last.
/// </summary>
internal sealed class TextPool
{
    private const int LongestInSlot = 11;
    private const uint Hashed = uint.MaxValue;

    // Random, so that no file can be made whose texts all want one slot.
    private static readonly long Seed = Random.Shared.NextInt64();

    private readonly List<string> _texts = [];
    private Slot[] _slots = new Slot[8];

    public int Count => _texts.Count;

    /// <summary>By their codes.</summary>
    public IReadOnlyList<string> Texts => _texts;

    public int CodeOf(ReadOnlySpan<char> text) => CodeOf(text, Pack(text), null);

    public int CodeOf(string text) => CodeOf(text, Pack(text), text);

    /// <summary>The code of each row of a string column that has no null.</summary>
    public int[] CodesOf(Column column)
    {
        const int Block = 64;
        var texts = column.Pool;
        var used = column.UsedCodes();
        var codes = new int[texts.Length];
        Span<Slot> packed = stackalloc Slot[Block];
        Span<Slot> homes = stackalloc Slot[Block];
        for (var start = 0; start < used.Length; start += Block)
        {
            var block = used.AsSpan(start, Math.Min(Block, used.Length - start));
            for (var i = 0; i < block.Length; i++)
                packed[i] = Pack(texts[block[i]]);
            // These reads overlap, where those of the search would wait for each other.
            for (var i = 0; i < block.Length; i++)
                homes[i] = _slots[Home(packed[i])];
            for (var i = 0; i < block.Length; i++)
            {
                var isAtHome = homes[i].CodeFromOne != 0 && homes[i].HasBitsOf(packed[i]) && packed[i].High != Hashed;
                codes[block[i]] = isAtHome
                    ? homes[i].CodeFromOne - 1
                    : CodeOf(texts[block[i]], packed[i], texts[block[i]]);
            }
        }
        var bits = column.Bits;
        var rows = GC.AllocateUninitializedArray<int>(column.Length);
        for (var row = 0; row < rows.Length; row++)
            rows[row] = codes[bits[row]];
        return rows;
    }

    /// <summary>The text's code, or -1 if it was never added.</summary>
    public int Find(string text) => SlotOf(text, Pack(text)).CodeFromOne - 1;

    public string[] ToArray() => [.. _texts];

    private int CodeOf(ReadOnlySpan<char> text, Slot packed, string? asString)
    {
        ref var slot = ref SlotOf(text, packed);
        if (slot.CodeFromOne != 0)
            return slot.CodeFromOne - 1;
        _texts.Add(asString ?? text.ToString());
        slot = packed with { CodeFromOne = _texts.Count };
        if (2 * _texts.Count > _slots.Length)
            Grow();
        return _texts.Count - 1;
    }

    // Up to eleven one-byte characters and their count, or else a hash.
    private static Slot Pack(ReadOnlySpan<char> text)
    {
        if (text.Length <= LongestInSlot)
        {
            // The characters are shifted in from the right, and spill from the low word into the high.
            var low = 0UL;
            var high = 0U;
            var all = 0;
            foreach (var character in text)
            {
                high = (high << 8) | (uint)(low >> 56);
                low = (low << 8) | character;
                all |= character;
            }
            if (all <= byte.MaxValue)
                return new(low, high | ((uint)text.Length << 24));
        }
        return new(XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text), Seed), Hashed);
    }

    private ref Slot SlotOf(ReadOnlySpan<char> text, Slot packed)
    {
        var slots = _slots;
        for (var i = Home(packed); ; i = (i + 1) & (slots.Length - 1))
        {
            ref var slot = ref slots[i];
            if (
                slot.CodeFromOne == 0
                || (slot.HasBitsOf(packed) && (slot.High != Hashed || text.SequenceEqual(_texts[slot.CodeFromOne - 1])))
            )
                return ref slot;
        }
    }

    private int Home(Slot slot) =>
        (int)(Math.BigMul(slot.Low ^ (ulong)Seed, 0x9E3779B97F4A7C15 + (2UL * slot.High), out var low) ^ (low >> 32))
        & (_slots.Length - 1);

    private void Grow()
    {
        var old = _slots;
        _slots = new Slot[2 * old.Length];
        foreach (var slot in old)
        {
            if (slot.CodeFromOne == 0)
                continue;
            var i = Home(slot);
            while (_slots[i].CodeFromOne != 0)
                i = (i + 1) & (_slots.Length - 1);
            _slots[i] = slot;
        }
    }

    private struct Slot(ulong low, uint high)
    {
        public readonly ulong Low = low;
        public readonly uint High = high;
        public int CodeFromOne;

        public readonly bool HasBitsOf(Slot other) => Low == other.Low && High == other.High;
    }
}
