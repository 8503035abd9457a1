using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;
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

    /// <summary>Of a key that has lost a fold: the parts that can still be told.</summary>
    public IReadOnlyList<long> Remains { get; init; } = [];

    public static StoredKey Absent(string key) => new(key, null, new(KeyHead.Empty));
}

/// <summary>
/// Reads keys of one view: one call for their heads, and one more for the parts that are wanted and not remembered. Folds
/// come in that second call too. Only a part that a fold hides takes a third, and only while that fold is not remembered.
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
        var read = await ReadHeadsAsync(keys, wanted, cancellation);
        var whole = await WithPartsAsync(read, i => wanted(read[i]), cancellation);
        for (var i = 0; i < whole.Length; i++)
        {
            // A writer may have replaced the head since, and deleted what the old one named.
            if (whole[i].Damage is not null && await HasChangedAsync(whole[i], cancellation))
                whole[i] = (await ReadAsync([keys[i]], wanted, cancellation))[0];
        }
        return whole;
    }

    public Task<StoredKey[]> ReadHeadsAsync(IReadOnlyList<string> keys, CancellationToken cancellation) =>
        ReadHeadsAsync(keys, _ => [], cancellation);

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

    /// <param name="wanted">If a call must be made for folds, it brings these into the cache too, as far as the heads tell.</param>
    private async Task<StoredKey[]> ReadHeadsAsync(
        IReadOnlyList<string> keys,
        Func<StoredKey, IEnumerable<PartName>> wanted,
        CancellationToken cancellation
    )
    {
        var items = keys.Count == 0 ? [] : await store.ReadAsync([.. keys.Select(_addresses.Head)], cancellation);
        var read = new StoredKey[keys.Count];
        var large = new List<(int Index, string Key, FoldedHead Head)>();
        for (var i = 0; i < read.Length; i++)
        {
            read[i] = StoredKey.Absent(keys[i]) with { Item = items[i] };
            if (items[i] is not { } item)
                continue;
            try
            {
                var head = await _codec.DecodeHeadAsync(item.Content, cancellation)
                    ?? throw new InvalidDataException("Its blob is gone.");
                if (head.Rest.Slices.Count == 0 && head.Folds.Count == 0)
                    read[i] = read[i] with { State = new(head.Rest) };
                else
                    large.Add((i, keys[i], head));
            }
            catch (InvalidDataException damage)
            {
                read[i] = Damaged(read[i], damage.Message);
            }
        }
        if (large.Count == 0)
            return read;

        var folds = large.SelectMany(key => key.Head.Folds.Select(fold => Locate(key.Key, fold.Name))).ToList();
        var parts = folds.AsEnumerable();
        if (cache is not null && folds.Exists(fold => cache.Get<KeyPart>(fold.Address) is null))
        {
            var known = large.Select(key => read[key.Index] with { State = new(key.Head.Rest) });
            parts = parts.Union(known.SelectMany(key => wanted(key).Select(name => Locate(key.Key, name))));
        }
        var found = await ReadPartsAsync([.. parts], cancellation);
        foreach (var (i, key, folded) in large)
        {
            KeyPart? PartOf(PartName name) => found.GetValueOrDefault(Locate(key, name).Address);
            if (folded.Unfold(PartOf) is { } head)
                read[i] = read[i] with { State = new(head) };
            else if (await HasChangedAsync(read[i], cancellation))
                read[i] = (await ReadHeadsAsync([key], wanted, cancellation))[0];
            else
                read[i] = Damaged(read[i], "A list of its slices is gone or damaged.") with
                {
                    Remains = folded.Remains(PartOf),
                };
        }
        return read;
    }

    private (OnlineAddress Address, PartName Name) Locate(string key, PartName name) =>
        (_addresses.Part(key, name.Number), name);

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
