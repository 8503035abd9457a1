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

/// <summary>
/// Reads keys of one view: one call for their heads, and at most one more for the parts that are wanted.
/// </summary>
internal sealed class ItemReader(IOnlineStore store, IFileStore work, ViewDefinition view, PartCache? cache)
{
    private readonly ItemAddresses _addresses = new(view);
    private readonly ItemCodec _codec = new(work, view);

    public async Task<StoredKey[]> ReadAsync(
        IReadOnlyList<string> keys,
        Func<StoredKey, IEnumerable<PartName>> wanted,
        CancellationToken cancellation
    )
    {
        var read = await ReadHeadsAsync(keys, cancellation);
        var whole = await WithPartsAsync(read, i => wanted(read[i]), cancellation);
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

    /// <param name="wanted">The parts to read for the key at each place.</param>
    public async Task<StoredKey[]> WithPartsAsync(
        StoredKey[] keys,
        Func<int, IEnumerable<PartName>> wanted,
        CancellationToken cancellation
    )
    {
        var needed = keys.Index()
            .Where(pair => pair.Item.Head.Slices.Count > 0)
            .SelectMany(pair =>
                wanted(pair.Index)
                    .Select(name => (pair.Index, Name: name, Address: _addresses.Part(pair.Item.Key, name.Number)))
            )
            .ToList();
        if (needed.Count == 0)
            return keys;

        var found = await ReadPartsAsync([.. needed.Select(part => (part.Address, part.Name))], cancellation);
        var whole = (StoredKey[])keys.Clone();
        foreach (var ofKey in needed.GroupBy(part => part.Index))
        {
            var key = keys[ofKey.Key];
            whole[ofKey.Key] = ofKey.All(part => found.ContainsKey(part.Address))
                ? key with
                {
                    State = new(key.Head, ofKey.ToDictionary(part => part.Name.Number, part => found[part.Address])),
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

    /// <summary>Those of the parts that can be read.</summary>
    private async Task<Dictionary<OnlineAddress, KeyPart>> ReadPartsAsync(
        List<(OnlineAddress Address, PartName Name)> wanted,
        CancellationToken cancellation
    )
    {
        var found = new Dictionary<OnlineAddress, KeyPart>();
        foreach (var (address, _) in wanted)
        {
            if (cache?.Get<KeyPart>(address) is { } known)
                found[address] = known;
        }

        var unread = wanted.FindAll(part => !found.ContainsKey(part.Address));
        var items =
            unread.Count == 0 ? [] : await store.ReadAsync([.. unread.Select(part => part.Address)], cancellation);
        foreach (var ((address, name), item) in unread.Zip(items))
        {
            if (item is not null && await TryDecodeAsync(item, name, cancellation) is { } part)
            {
                found[address] = part;
                cache?.Add(address, part);
            }
        }

        return found;
    }

    private async ValueTask<KeyPart?> TryDecodeAsync(OnlineItem item, PartName name, CancellationToken cancellation)
    {
        try
        {
            return await _codec.DecodePartAsync(item.Content, name, cancellation);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
