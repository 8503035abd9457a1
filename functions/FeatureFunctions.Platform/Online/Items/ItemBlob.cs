using System.Globalization;
using System.Runtime.InteropServices;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online.Items;

/// <summary>
/// The content of an item that is too large for its store. The name says when it was written, and the first bytes for
/// which item. The online store cannot be listed, so only that lets upkeep find the blobs that no item names.
/// </summary>
internal static class ItemBlob
{
    public const string Folder = "online/";

    public static string NewName(long now) => string.Create(CultureInfo.InvariantCulture, $"{now}-{Guid.NewGuid():N}");

    /// <summary>Null for a blob of format 1.</summary>
    public static long? WrittenAt(string path) =>
        Path.GetFileName(path).Split('-') is [var stamp, _]
        && long.TryParse(stamp, CultureInfo.InvariantCulture, out var at)
            ? at
            : null;

    public static byte[] Write(OnlineAddress owner, byte[] packed) =>
        [.. Bytes(owner.View), .. Bytes(owner.Key), .. packed];

    /// <summary>Its item, and where the packed content starts.</summary>
    public static (OnlineAddress Owner, int Start) Read(ReadOnlySpan<byte> blob)
    {
        var start = 0;
        var view = ReadText(blob, ref start);
        var key = ReadText(blob, ref start);
        return (new(view, key), start);
    }

    // As UTF-16, since a key may hold a broken surrogate.
    private static byte[] Bytes(string text) =>
        [.. BitConverter.GetBytes(text.Length * sizeof(char)), .. MemoryMarshal.AsBytes(text.AsSpan())];

    private static string ReadText(ReadOnlySpan<byte> blob, ref int start)
    {
        var bytes = blob.Slice(start + sizeof(int), BitConverter.ToInt32(blob[start..]));
        start += sizeof(int) + bytes.Length;
        return new(MemoryMarshal.Cast<byte, char>(bytes));
    }
}
