namespace FeatureFunctions.Platform.History.Merging;

/// <summary>A set of <see cref="EventHashes.Short"/> that knows which of them were met more than once.</summary>
internal sealed class SeenIds(long capacity)
{
    private const ulong Taken = 1UL << 62;
    private const ulong Again = 1UL << 63;
    private const int Block = 256;

    // 0 is a free slot.
    private ulong[] _slots = new ulong[(capacity * 3 / 2) + 64];
    private long _count;

    public bool AnyRepeated { get; private set; }

    /// <param name="isRepeated">Counts it as met twice at once.</param>
    public void Add(ReadOnlySpan<ulong> hashes, bool isRepeated)
    {
        for (var i = 0; i < hashes.Length; i++)
        {
            WarmAhead(hashes, i);
            ref var slot = ref SlotOf(hashes[i]);
            var isNew = slot == 0;
            var repeats = isRepeated || !isNew;
            slot |= hashes[i] | Taken | (repeats ? Again : 0);
            AnyRepeated |= repeats;
            _count += isNew ? 1 : 0;
            if (_count > _slots.Length * 7L / 8)
                Grow();
        }
    }

    /// <summary>The places of those that were added before. They count as met again.</summary>
    public List<int> Meet(ReadOnlySpan<ulong> hashes)
    {
        var met = new List<int>();
        for (var i = 0; i < hashes.Length; i++)
        {
            WarmAhead(hashes, i);
            ref var slot = ref SlotOf(hashes[i]);
            if (slot == 0)
                continue;
            slot |= Again;
            met.Add(i);
        }
        AnyRepeated |= met.Count > 0;
        return met;
    }

    public bool IsRepeated(ulong hash) => (SlotOf(hash) & Again) != 0;

    private ref ulong SlotOf(ulong hash)
    {
        var slots = _slots;
        var place = Home(hash);
        while (slots[place] != 0 && (slots[place] & (Taken - 1)) != hash)
            place = place + 1 == slots.Length ? 0 : place + 1;
        return ref slots[place];
    }

    private long Home(ulong hash) => (long)Math.BigMul(hash << 16, (ulong)_slots.Length, out _);

    // These reads of memory overlap, where those of the search would each wait for the last.
    private void WarmAhead(ReadOnlySpan<ulong> hashes, int next)
    {
        if (next % Block != 0)
            return;
        foreach (var hash in hashes.Slice(next, Math.Min(Block, hashes.Length - next)))
            Volatile.Read(ref _slots[Home(hash)]);
    }

    private void Grow()
    {
        var old = _slots;
        _slots = new ulong[2L * old.Length];
        foreach (var slot in old.Where(slot => slot != 0))
            SlotOf(slot & (Taken - 1)) = slot;
    }
}
