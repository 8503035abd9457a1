using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Keeps each key's state as one online item of two parts: what serving reads, and for a hopping view the events
/// behind it. A part that is too large goes to a blob that the item names, so no key outgrows its item.
/// </summary>
internal sealed class OnlineItems(Stores stores)
{
    private const byte FormatVersion = 1;
    private const int LargestServedPart = 256 * 1024;

    // Serving does not need this part but pays for its bytes.
    private const int LargestUpkeepPart = 8 * 1024;

    private const int MostAttempts = 100;

    public async Task<KeyAnswer> AnswerAsync(ViewDefinition view, string key, long at, CancellationToken cancellation)
    {
        var (_, served) = await LoadAsync(Address(view, key), item => item.Served, cancellation);
        return Answer(view, key, served, at);
    }

    /// <summary>A key's state, and what serving would answer from its item at any instant.</summary>
    public async Task<(KeyState State, Func<long, KeyAnswer> Answer)> InspectAsync(
        ViewDefinition view,
        string key,
        CancellationToken cancellation
    )
    {
        var (_, served, state) = await LoadStateAsync(view, Address(view, key), mend: false, cancellation);
        if (view.Window is HoppingWindow)
            (_, served) = await LoadAsync(Address(view, key), item => item.Served, cancellation);
        return (state, at => Answer(view, key, served, at));
    }

    /// <summary>
    /// Changes a key's state, again and again until no other writer comes between. The change must be idempotent.
    /// </summary>
    /// <param name="change">Returns null to leave the item alone.</param>
    /// <param name="expectNone">Saves the first read where the item is unlikely to exist.</param>
    /// <param name="mend">Starts from nothing where the item cannot be read.</param>
    public async Task<KeyState?> UpdateAsync(
        ViewDefinition view,
        string key,
        Func<KeyState, ValueTask<KeyState?>> change,
        bool expectNone,
        bool mend,
        CancellationToken cancellation
    )
    {
        var address = Address(view, key);
        for (var attempt = 0; attempt < MostAttempts; attempt++)
        {
            var (item, stored, state) =
                expectNone && attempt == 0
                    ? (null, null, KeyState.Empty)
                    : await LoadStateAsync(view, address, mend, cancellation);
            if (await change(state) is not { } changed)
                return null;
            var events = KeyStateFormat.Write(view, changed);
            if (!mend && events.AsSpan().SequenceEqual(stored))
                return changed;

            var served = view.Window is HoppingWindow window ? HoppingPartials.Write(view, window, changed) : events;
            var content = Item.Encode(
                await StoreAsync(view, served, LargestServedPart, cancellation),
                await StoreAsync(view, view.Window is HoppingWindow ? events : [], LargestUpkeepPart, cancellation)
            );
            // A refused write may be our own, landed with its reply lost, so its blobs must stay.
            if (!await stores.Online.TryWriteAsync(address, content, item?.ETag, cancellation))
                continue;
            await DeleteBlobsAsync(item, cancellation);
            return changed;
        }
        throw new IOException(
            $"An online item of view '{view.Label}' changed under each of {MostAttempts} attempts to write it."
        );
    }

    public Task DeleteAsync(ViewDefinition view, string key, CancellationToken cancellation) =>
        stores.Online.DeleteAsync(Address(view, key), cancellation);

    // The fingerprint keeps a view from ever reading the items of a removed view that had its name.
    public static OnlineAddress Address(ViewDefinition view, string key) => new($"{view.Id}-{view.Fingerprint}", key);

    public static string BlobFolder(ViewDefinition view) => $"online/{view.Name}/v{view.Version}/";

    private static KeyAnswer Answer(ViewDefinition view, string key, byte[]? served, long at) =>
        Decoded(() =>
            served is null ? KeyAnswer.From(view, key, KeyState.Empty, at)
            : view.Window is HoppingWindow ? HoppingPartials.Answer(view, key, served, at)
            : KeyAnswer.From(view, key, KeyStateFormat.Read(view, served), at)
        );

    // Damaged bytes fail a decoder in many ways, some of which would pass for a storage fault and be retried.
    private static T Decoded<T>(Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception damage) when (damage is not UserErrorException)
        {
            throw new InvalidDataException(
                $"An online item cannot be read ({damage.Message.TrimEnd('.')}). Run 'featurefn verify --repair'.",
                damage
            );
        }
    }

    private async Task<(Item? Item, byte[]? Stored, KeyState State)> LoadStateAsync(
        ViewDefinition view,
        OnlineAddress address,
        bool mend,
        CancellationToken cancellation
    )
    {
        try
        {
            var (item, stored) = await LoadAsync(
                address,
                item => view.Window is HoppingWindow ? item.Upkeep : item.Served,
                cancellation
            );
            return (item, stored, stored is null ? KeyState.Empty : Decoded(() => KeyStateFormat.Read(view, stored)));
        }
        catch (InvalidDataException) when (mend)
        {
            var damaged = await stores.Online.ReadAsync(address, cancellation);
            return (damaged is null ? null : new(damaged.ETag, default, default), null, KeyState.Empty);
        }
    }

    private async Task<(Item? Item, byte[]? Content)> LoadAsync(
        OnlineAddress address,
        Func<Item, Part> choose,
        CancellationToken cancellation
    )
    {
        string? missing = null;
        while (await stores.Online.ReadAsync(address, cancellation) is { } stored)
        {
            var item = Decoded(() => Item.Decode(stored));
            var part = choose(item);
            if (part.Blob is null)
                return (item, part.Content);
            if (await stores.Work.ReadAsync(part.Blob, cancellation) is { } content)
                return (item, content.ToArray());
            // A writer has replaced the item since it was read, unless the item still names that blob.
            if (part.Blob == missing)
                throw new InvalidDataException(
                    $"The blob {missing} of an online item is gone. Run 'featurefn rebuild'."
                );
            missing = part.Blob;
        }
        return default;
    }

    private async Task<Part> StoreAsync(
        ViewDefinition view,
        byte[] content,
        int largestInline,
        CancellationToken cancellation
    )
    {
        if (content.Length <= largestInline)
            return new(content, null);
        var blob = $"{BlobFolder(view)}{Guid.NewGuid():N}";
        await stores.Work.WriteAsync(blob, content, cancellation);
        return new(null, blob);
    }

    private async Task DeleteBlobsAsync(Item? item, CancellationToken cancellation)
    {
        foreach (var blob in new[] { item?.Served.Blob, item?.Upkeep.Blob }.OfType<string>())
            await stores.Work.DeleteAsync(blob, cancellation);
    }

    private readonly record struct Part(byte[]? Content, string? Blob);

    private sealed record Item(string ETag, Part Served, Part Upkeep)
    {
        public static byte[] Encode(params ReadOnlySpan<Part> parts)
        {
            using var output = new MemoryStream();
            using var writer = new BinaryWriter(output);
            writer.Write(FormatVersion);
            foreach (var (content, blob) in parts)
            {
                writer.Write(blob ?? "");
                writer.Write7BitEncodedInt(content?.Length ?? 0);
                writer.Write(content ?? []);
            }
            return output.ToArray();
        }

        public static Item Decode(OnlineItem stored)
        {
            using var reader = new BinaryReader(new MemoryStream(stored.Content));
            var version = reader.ReadByte();
            return version == FormatVersion
                ? new(stored.ETag, ReadPart(), ReadPart())
                : throw new InvalidDataException(
                    $"An online item has format {version}; this release reads format {FormatVersion}."
                );

            Part ReadPart()
            {
                var (blob, content) = (reader.ReadString(), reader.ReadBytes(reader.Read7BitEncodedInt()));
                return blob.Length > 0 ? new(null, blob) : new(content, null);
            }
        }
    }
}
