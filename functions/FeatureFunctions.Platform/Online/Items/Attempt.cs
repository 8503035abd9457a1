using FeatureFunctions.Core.Online;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>
/// One task on its way through a writer's rounds. It remembers every part and blob that it has seen or made. Those
/// that the last head it knows does not name can go: no head ever takes up a part that an earlier head let go. After a
/// refused write it does not know the head, since that write may be its own with the reply lost, so it waits for the
/// next read.
/// </summary>
internal sealed class Attempt(KeyTask task)
{
    private HashSet<long>? _parts;
    private HashSet<string>? _blobs;
    private (KeyHead Head, byte[]? Item)? _known;

    public KeyTask Task => task;

    public bool IsDone { get; set; }

    public int Losses { get; private set; }

    /// <summary>The stored key is damaged, and the next write replaces all of it.</summary>
    public bool StartsFromNothing { get; set; }

    public bool HasUnnamed => _known is not null && (_parts?.Count > 0 || _blobs?.Count > 0);

    public void Saw(StoredKey stored)
    {
        _known = null;
        foreach (var number in stored.Remains)
            AddPart(number);
        if (stored.Damage is not null)
            return;
        _known = (stored.Head, stored.Item?.Content);
        foreach (var number in stored.Head.Parts)
            AddPart(number);
        AddBlobsOf(stored.Item?.Content);
    }

    public void AddPart(long number)
    {
        _parts ??= [];
        _parts.Add(number);
    }

    public void Land(KeyHead head, byte[] item)
    {
        _known = (head, item);
        StartsFromNothing = false;
        Losses = 0;
        IsDone = task.Made();
    }

    public void Lose(byte[]? item = null)
    {
        _known = null;
        AddBlobsOf(item);
        Losses++;
        task.Lost();
    }

    public (List<long> Numbers, List<string> Blobs) TakeUnnamed()
    {
        var (head, item) = _known!.Value;
        List<long> numbers = [.. (_parts ?? []).Except(head.Parts)];
        List<string> blobs = [.. (_blobs ?? []).Except(ItemCodec.BlobsOf(item ?? []))];
        _parts?.ExceptWith(numbers);
        _blobs?.ExceptWith(blobs);
        return (numbers, blobs);
    }

    private void AddBlobsOf(byte[]? item)
    {
        foreach (var blob in ItemCodec.BlobsOf(item ?? []))
        {
            _blobs ??= [];
            _blobs.Add(blob);
        }
    }
}
