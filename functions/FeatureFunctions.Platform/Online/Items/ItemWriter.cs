using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>
/// Changes keys of one view, in rounds: read the heads and the slices that the edits touch, store the new slices, then
/// replace each head if no other writer has. A head's write is thus the one moment at which its key changes. A key that
/// lost its race goes into the next round, and slices that no head names any more are deleted last.
/// </summary>
internal sealed class ItemWriter(
    Stores stores,
    ViewDefinition view,
    OnlineSizing sizing,
    PartCache cache,
    TimeProvider clock
)
{
    private const int MostLosses = 100;

    // Bounds the memory of a round, where its keys are large.
    private const int EventsAtOnce = 200_000;

    private readonly IOnlineStore _store = stores.OnlineWork;
    private readonly ItemReader _reader = new(stores.OnlineWork, stores.Work, view, cache);
    private readonly ItemAddresses _addresses = new(view);
    private readonly ItemCodec _codec = new(stores.Work, view);

    /// <summary>Saves the first read, where the keys are unlikely to have items.</summary>
    public bool ExpectsNone { get; init; }

    /// <summary>Sees the heads of each round before the tasks do.</summary>
    public Func<IEnumerable<KeyHead>, Task>? BeforeEdits { get; init; }

    public async Task RunAsync(IEnumerable<KeyTask> tasks, CancellationToken cancellation)
    {
        List<Attempt> open = [.. tasks.Select(task => new Attempt(task))];
        for (var isFirst = true; open.Count > 0; isFirst = false)
        {
            await _store.WaitForTurnAsync(cancellation);
            await RoundAsync(open, skipsRead: isFirst && ExpectsNone, cancellation);
            open.RemoveAll(attempt => attempt.IsDone);
            if (open.Find(attempt => attempt.Losses >= MostLosses) is { } starved)
                throw new IOException($"{Name(starved)} changed under each of {MostLosses} attempts to write it.");
        }
    }

    /// <summary>Deletes keys with their slices.</summary>
    public async Task DeleteAsync(IEnumerable<string> keys, CancellationToken cancellation)
    {
        foreach (var some in keys.Chunk(_store.KeysAtOnce))
        {
            await _store.WaitForTurnAsync(cancellation);
            var stored = (await _reader.ReadHeadsAsync(some, cancellation)).Where(key => key.Item is not null).ToList();

            // An item goes only after all that it names, so that a second attempt can find what the first left.
            var folds = stored
                .SelectMany(key => key.Head.Folds.Select(fold => _addresses.Part(key.Key, fold.Number)))
                .ToList();
            var parts = stored.SelectMany(key =>
                key.Head.Parts.Concat(key.Remains).Select(number => _addresses.Part(key.Key, number))
            );
            await _store.DeleteAsync([.. parts.Except(folds)], cancellation);
            if (folds.Count > 0)
                await _store.DeleteAsync(folds, cancellation);
            await _store.DeleteAsync([.. stored.Select(key => _addresses.Head(key.Key))], cancellation);
        }
    }

    private async Task RoundAsync(List<Attempt> open, bool skipsRead, CancellationToken cancellation)
    {
        var heads = skipsRead
            ? [.. open.Select(attempt => StoredKey.Absent(attempt.Task.Key))]
            : await _reader.ReadHeadsAsync([.. open.Select(attempt => attempt.Task.Key)], cancellation);
        if (BeforeEdits is not null)
            await BeforeEdits(heads.Select(stored => stored.Head));

        var editors = Editors(open, heads);
        var whole = await _reader.WithPartsAsync(heads, i => editors[i]?.PartsNeeded() ?? [], cancellation);
        var writes = new List<HeadWrite>();
        for (var i = 0; i < editors.Length; i++)
        {
            if (editors[i] is not { } editor)
                continue;
            if (whole[i].Damage is not null && !open[i].StartsFromNothing)
                await HandleDamageAsync(open[i], whole[i], cancellation);
            else if (Edit(open[i], editor, whole[i], isGuess: skipsRead) is { } write)
                writes.Add(write);
        }

        await WritePartsAsync(writes, cancellation);
        await WriteHeadsAsync(writes, cancellation);
        await DeleteUnnamedAsync(open, cancellation);
    }

    /// <summary>Null for a key that has nothing to do, or must wait for the next round.</summary>
    private KeyEditor?[] Editors(List<Attempt> open, StoredKey[] heads)
    {
        var editors = new KeyEditor?[open.Count];
        var events = 0L;
        for (var i = 0; i < open.Count; i++)
        {
            open[i].Saw(heads[i]);
            if (events >= EventsAtOnce)
                continue;
            var head = open[i].StartsFromNothing ? KeyHead.Empty : heads[i].Head;
            if (open[i].Task.EditFor(head) is not { } edit)
            {
                open[i].IsDone = true;
                continue;
            }
            editors[i] = new(view, sizing, head, edit);
            events += edit.Events.Count + editors[i]!.SlicesNeeded().Sum(slice => (long)slice.Count);
        }
        return editors;
    }

    private async Task HandleDamageAsync(Attempt attempt, StoredKey stored, CancellationToken cancellation)
    {
        // What looks like damage may be another writer's cleaning up.
        if (await _reader.HasChangedAsync(stored, cancellation))
        {
            attempt.Lose();
        }
        else if (attempt.Task.Mends)
        {
            attempt.StartsFromNothing = true;
            attempt.Task.StartOver();
        }
        else
        {
            attempt.Task.NeedsHistory = true;
            attempt.IsDone = true;
        }
    }

    private HeadWrite? Edit(Attempt attempt, KeyEditor editor, StoredKey stored, bool isGuess)
    {
        KeyChange change;
        try
        {
            change = editor.Apply(stored.State.Parts, clock.Now());
        }
        catch (Exception fault)
        {
            throw new InvalidDataException($"{Name(attempt)} cannot be computed: {fault.Message}", fault);
        }
        attempt.Task.NeedsHistory = change.IsShort;
        if (change.Head is not null)
            return new(attempt, stored.Item, change.Head, change.NewParts);
        if (attempt.StartsFromNothing)
            return new(attempt, stored.Item, KeyHead.Empty, []);
        if (stored.Item is { } item && ItemCodec.IsFormatOne(item.Content))
            return new(attempt, item, stored.Head, []);
        // A key that was only guessed to be absent may hold what this edit should take away.
        attempt.IsDone = !isGuess && attempt.Task.Made();
        return null;
    }

    private async Task WritePartsAsync(List<HeadWrite> writes, CancellationToken cancellation)
    {
        var parts = writes.SelectMany(write => write.NewParts.Select(part => (write.Attempt, part.Key, part.Value)));
        foreach (var some in parts.Chunk(_store.KeysAtOnce))
        {
            var items = new List<OnlineWrite>();
            foreach (var (attempt, name, part) in some)
            {
                var address = _addresses.Part(attempt.Task.Key, name.Number);
                var content = await _codec.EncodeAsync(
                    address,
                    clock.Now(),
                    writer => KeyFormat.WritePart(writer, name, part),
                    cancellation
                );
                items.Add(new(address, content, null));
                attempt.AddPart(name.Number);
                cache.Add(address, part);
            }

            // An address is new, so a refusal can only mean that this very write landed and its reply was lost.
            await _store.TryWriteAsync(items, cancellation);
        }
    }

    private async Task WriteHeadsAsync(List<HeadWrite> writes, CancellationToken cancellation)
    {
        var items = new List<OnlineWrite>(writes.Count);
        foreach (var write in writes)
        {
            var address = _addresses.Head(write.Attempt.Task.Key);
            var content = await _codec.EncodeAsync(
                address,
                clock.Now(),
                writer => KeyFormat.WriteHead(writer, write.Head),
                cancellation
            );
            items.Add(new(address, content, write.Replaced?.ETag));
        }

        var landed = items.Count == 0 ? [] : await _store.TryWriteAsync(items, cancellation);
        for (var i = 0; i < landed.Length; i++)
        {
            if (landed[i])
                writes[i].Attempt.Land(writes[i].Head, items[i].Content);
            else
                writes[i].Attempt.Lose(items[i].Content);
        }
    }

    private async Task DeleteUnnamedAsync(List<Attempt> open, CancellationToken cancellation)
    {
        var unnamed = open.Where(attempt => attempt.HasUnnamed)
            .Select(attempt => (attempt.Task.Key, Parts: attempt.TakeUnnamed()))
            .ToList();
        List<OnlineAddress> slices =
        [
            .. unnamed.SelectMany(key => key.Parts.Numbers.Select(number => _addresses.Part(key.Key, number))),
        ];
        if (slices.Count > 0)
            await _store.DeleteAsync(slices, cancellation);
        foreach (var blob in unnamed.SelectMany(key => key.Parts.Blobs))
            await stores.Work.DeleteAsync(blob, cancellation);
    }

    private string Name(Attempt attempt) =>
        $"The online item of view '{view.Label}' for key '{KeyText.Show(attempt.Task.Key)}'";

    private sealed record HeadWrite(
        Attempt Attempt,
        OnlineItem? Replaced,
        KeyHead Head,
        Dictionary<PartName, KeyPart> NewParts
    );
}
