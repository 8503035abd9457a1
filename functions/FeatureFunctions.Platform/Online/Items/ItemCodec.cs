using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Online.Stored;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>
/// An item is its format version, a byte that says how its content is kept, and that content: plain, deflated, or the
/// name of a blob. Only very long texts need the blob, and with it no key outgrows its item.
/// </summary>
internal sealed class ItemCodec(IFileStore work, ViewDefinition view)
{
    public const byte FormatVersion = 3;

    // The same as the next, but that its heads have no folds.
    private const byte FormatTwo = 2;
    private const int HeaderBytes = 2;
    private const int LongestPlain = 512;

    private enum Kept : byte
    {
        Plain,
        Deflated,
        InBlob,
    }

    public static bool IsFormatOne(byte[] item) => item is [1, ..];

    /// <summary>The blobs that go when the item does.</summary>
    public static IEnumerable<string> BlobsOf(byte[] item)
    {
        if (item is [FormatVersion or FormatTwo, (byte)Kept.InBlob, ..])
            return [Encoding.UTF8.GetString(item.AsSpan(HeaderBytes))];
        return IsFormatOne(item) ? FormatOneParts(item).Select(part => part.Blob).Where(blob => blob.Length > 0) : [];
    }

    public async ValueTask<byte[]> EncodeAsync(
        OnlineAddress address,
        long now,
        Action<BinaryWriter> write,
        CancellationToken cancellation
    )
    {
        using var plain = new MemoryStream();
        using var writer = new BinaryWriter(plain);
        writer.Write([FormatVersion, (byte)Kept.Plain]);
        write(writer);
        if (plain.Length <= LongestPlain)
            return plain.ToArray();

        var packed = Deflate.Pack(plain.GetBuffer().AsSpan(HeaderBytes..(int)plain.Length));
        if (packed.Length + HeaderBytes <= IOnlineStore.LargestItem)
            return [FormatVersion, (byte)Kept.Deflated, .. packed];

        var blob = new ItemAddresses(view).BlobFolder + ItemBlob.NewName(now);
        await work.WriteAsync(blob, ItemBlob.Write(address, packed), cancellation);
        return [FormatVersion, (byte)Kept.InBlob, .. Encoding.UTF8.GetBytes(blob)];
    }

    /// <summary>Null when the item names a blob that is gone, as it is once a writer has replaced the item.</summary>
    /// <exception cref="InvalidDataException">The item is damaged.</exception>
    public async ValueTask<FoldedHead?> DecodeHeadAsync(byte[] item, CancellationToken cancellation)
    {
        if (item is [FormatTwo, ..])
            return await DecodeAsync(
                item,
                reader => FoldedHead.Of(KeyFormat.ReadHeadWithoutFolds(reader, view)),
                cancellation
            );
        if (!IsFormatOne(item))
            return await DecodeAsync(item, reader => KeyFormat.ReadHead(reader, view), cancellation);

        // A hopping view kept partials in the first part, and its events in the second.
        var (blob, inline) = Guarded(() => FormatOneParts(item)[view.Window is HoppingWindow ? 1 : 0]);
        var content = blob.Length == 0 ? inline : (await work.ReadAsync(blob, cancellation))?.ToArray();
        return content is null ? null : FoldedHead.Of(Guarded(() => FormatOne.Read(view, content)));
    }

    /// <inheritdoc cref="DecodeHeadAsync"/>
    public ValueTask<KeyPart?> DecodePartAsync(byte[] item, PartName name, CancellationToken cancellation) =>
        DecodeAsync(item, reader => KeyFormat.ReadPart(reader, name, view), cancellation);

    private async ValueTask<T?> DecodeAsync<T>(byte[] item, Func<BinaryReader, T> read, CancellationToken cancellation)
        where T : class
    {
        switch (item)
        {
            case [FormatVersion or FormatTwo, (byte)Kept.Plain, ..]:
                return Guarded(() => Read(item, HeaderBytes));
            case [FormatVersion or FormatTwo, (byte)Kept.Deflated, ..]:
                return Guarded(() => Read(Deflate.Unpack(item, HeaderBytes), 0));
            case [FormatVersion or FormatTwo, (byte)Kept.InBlob, ..]:
                var blob = (await work.ReadAsync(BlobsOf(item).Single(), cancellation))?.ToArray();
                return blob is null ? null : Guarded(() => Read(Deflate.Unpack(blob, ItemBlob.Read(blob).Start), 0));
            default:
                throw new InvalidDataException(
                    $"It has format {item.FirstOrDefault()}; this release reads up to format {FormatVersion}."
                );
        }

        T Read(byte[] content, int start) => read(new(new MemoryStream(content, start, content.Length - start)));
    }

    // Damaged bytes fail a decoder in many ways, some of which would pass for a storage fault and be retried.
    private static T Guarded<T>(Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception damage) when (damage is not InvalidDataException)
        {
            throw new InvalidDataException(damage.Message, damage);
        }
    }

    private static (string Blob, byte[] Inline)[] FormatOneParts(byte[] item)
    {
        using var reader = new BinaryReader(new MemoryStream(item, 1, item.Length - 1));
        return [ReadPart(), ReadPart()];

        (string, byte[]) ReadPart() =>
            (reader.ReadString(), reader.ReadBytes(Math.Min(item.Length, reader.Read7BitEncodedInt())));
    }
}
