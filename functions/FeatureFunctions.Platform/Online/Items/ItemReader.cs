using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>One key as it was read.</summary>
/// <param name="Item">Its head as it is stored. Null if it has none.</param>
/// <param name="Damage">Why it cannot be read, if it cannot. Its state is then empty.</param>
internal sealed record StoredKey(string Key, OnlineItem? Item, KeyState State, string? Damage = null)
{
    public KeyHead Head => State.Head;

    public static StoredKey Absent(string key) => new(key, null, new(KeyHead.Empty));
}

/// <summary>The events of recently used slices. A slice never changes, so an entry cannot be stale.</summary>
internal sealed class SliceCache()
    : MemoryCache(new MemoryCacheOptions { SizeLimit = MostEvents, CompactionPercentage = 0.25 })
{
    private const int MostEvents = 200_000;

    public void Add(OnlineAddress address, IReadOnlyList<KeyEvent> events) =>
        this.Set(
            address,
            events,
            new MemoryCacheEntryOptions { Size = events.Count, SlidingExpiration = TimeSpan.FromMinutes(1) }
        );
}

/// <summary>
/// Reads keys of one view: one call for their heads, and at most one more for the slices that are wanted.
/// </summary>
internal sealed class ItemReader(IOnlineStore store, IFileStore work, ViewDefinition view, SliceCache? cache)
{
    private readonly ItemAddresses _addresses = new(view);
    private readonly ItemCodec _codec = new(work, view);

    public async Task<StoredKey[]> ReadAsync(
        IReadOnlyList<string> keys,
        Func<StoredKey, IEnumerable<SliceSummary>> wanted,
        CancellationToken cancellation
    )
    {
        var read = await ReadHeadsAsync(keys, cancellation);
        var whole = await WithSlicesAsync(read, i => wanted(read[i]), cancellation);
        for (var i = 0; i < whole.Length; i++)
        {
            // A writer may have replaced the head since, and deleted what the old one named.
            if (whole[i].Damage is not null && await HasChangedAsync(whole[i], cancellation))
                whole[i] = (await ReadAsync([keys[i]], wanted, cancellation))[0];
        }
        return whole;
    }

    public async Task<StoredKey[]> ReadHeadsAsync(IReadOnlyList<string> keys, CancellationToken cancellation)
    {
        var items = keys.Count == 0 ? [] : await store.ReadAsync([.. keys.Select(_addresses.Head)], cancellation);
        var read = new StoredKey[keys.Count];
        for (var i = 0; i < read.Length; i++)
        {
            var absent = StoredKey.Absent(keys[i]) with { Item = items[i] };
            try
            {
                var head = items[i] is { } item
                    ? await _codec.DecodeHeadAsync(item.Content, cancellation)
                    : KeyHead.Empty;
                read[i] = head is null ? Damaged(absent, "Its blob is gone.") : absent with { State = new(head) };
            }
            catch (InvalidDataException damage)
            {
                read[i] = Damaged(absent, damage.Message);
            }
        }
        return read;
    }

    /// <param name="wanted">The slices to read for the key at each place.</param>
    public async Task<StoredKey[]> WithSlicesAsync(
        StoredKey[] keys,
        Func<int, IEnumerable<SliceSummary>> wanted,
        CancellationToken cancellation
    )
    {
        var needed = keys.Index()
            .Where(pair => pair.Item.Head.Slices.Count > 0)
            .SelectMany(pair =>
                wanted(pair.Index)
                    .Select(slice => (pair.Index, slice.Number, Address: _addresses.Slice(pair.Item.Key, slice.Number)))
            )
            .ToList();
        if (needed.Count == 0)
            return keys;

        var found = await ReadSlicesAsync([.. needed.Select(slice => slice.Address)], cancellation);
        var whole = (StoredKey[])keys.Clone();
        foreach (var ofKey in needed.GroupBy(slice => slice.Index))
        {
            var key = keys[ofKey.Key];
            whole[ofKey.Key] = ofKey.All(slice => found.ContainsKey(slice.Address))
                ? key with
                {
                    State = new(key.Head, ofKey.ToDictionary(slice => slice.Number, slice => found[slice.Address])),
                }
                : Damaged(key, "A slice of its events is gone or damaged.");
        }
        return whole;
    }

    public async Task<bool> HasChangedAsync(StoredKey key, CancellationToken cancellation) =>
        (await store.ReadAsync([_addresses.Head(key.Key)], cancellation))[0]?.ETag != key.Item?.ETag;

    private StoredKey Damaged(StoredKey key, string cause) =>
        key with
        {
            State = new(KeyHead.Empty),
            Damage =
                $"The online item of view '{view.Label}' for key '{KeyText.Show(key.Key)}' cannot be read "
                + $"({cause.TrimEnd('.')}). "
                + "Run 'featurefn verify --repair'.",
        };

    /// <summary>Those of the slices that can be read.</summary>
    private async Task<Dictionary<OnlineAddress, IReadOnlyList<KeyEvent>>> ReadSlicesAsync(
        List<OnlineAddress> addresses,
        CancellationToken cancellation
    )
    {
        var found = new Dictionary<OnlineAddress, IReadOnlyList<KeyEvent>>();
        foreach (var address in addresses)
        {
            if (cache?.Get<IReadOnlyList<KeyEvent>>(address) is { } known)
                found[address] = known;
        }

        var unread = addresses.FindAll(address => !found.ContainsKey(address));
        var items = unread.Count == 0 ? [] : await store.ReadAsync(unread, cancellation);
        foreach (var (address, item) in unread.Zip(items))
        {
            if (item is not null && await TryDecodeSliceAsync(item, cancellation) is { } events)
            {
                found[address] = events;
                cache?.Add(address, events);
            }
        }
        return found;
    }

    private async ValueTask<KeyEvent[]?> TryDecodeSliceAsync(OnlineItem item, CancellationToken cancellation)
    {
        try
        {
            return await _codec.DecodeSliceAsync(item.Content, cancellation);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
