using System.IO.Compression;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Bytes;

namespace FeatureFunctions.Formats.Reading;

/// <summary>Gives the data files of a zip as the files of a folder.</summary>
internal static class ZippedFolder
{
    // A text file is opened several times. One of this size is unpacked once, and a larger one each time.
    private const int MostHeldText = 32 << 20;

    /// <summary>False for what is no zip, and for a zip whose one file can be read as a plain stream.</summary>
    public static bool Is(InputFile file, Stream content) =>
        file.Entry is null
        && content is UnpackedBytes { Entries: { } entries }
        && (entries is not [var only] || MustBeHeld(only) || PartitionedTable.ValuesOf(ZipEntries.PathOf(only)).Any());

    public static IEnumerable<InputFile> Files(InputFile zip, CancellationToken cancellation)
    {
        using var content = (UnpackedBytes)UnpackedBytes.Open(zip, cancellation);
        var entries = content.Entries!;
        var total = Math.Max(1.0, entries.Sum(entry => entry.Length));
        var folder = zip.PathInFolder[..(zip.PathInFolder.LastIndexOf('/') + 1)];
        foreach (var entry in entries)
        {
            var path = ZipEntries.PathOf(entry);
            var file = zip with { Name = $"{zip.Name}/{path}", PathInFolder = folder + path };
            if (!MustBeHeld(entry) && entry.Length > MostHeldText)
            {
                yield return file with
                {
                    Entry = entry.FullName,
                };
                continue;
            }

            if (entry.Length > zip.Limits.BlockBytes)
                throw new RefusedException(
                    $"{file.Name} has more than the limit of {zip.Limits.BlockBytes:N0} bytes for Parquet or gzip in a "
                        + "zip. Unpack it first."
                );
            var bytes = content.ReadWhole(entry);
            if (bytes is [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..])
                throw TableReader.Unpack(file, "an archive inside an archive");

            // Parts that are packed themselves share what the zip may unpack to.
            var share = entry.Length / total;
            yield return file with
            {
                Open = () => new MemoryStream(bytes, writable: false),
                Limits = zip.Limits with
                {
                    UnpackedBytes = (long)(zip.Limits.UnpackedBytes * share),
                    FreelyUnpackedBytes = (long)(zip.Limits.FreelyUnpackedBytes * share),
                },
            };
        }
    }

    private static bool MustBeHeld(ZipArchiveEntry entry) =>
        Path.GetExtension(entry.Name).ToUpperInvariant() is ".PARQUET" or ".GZ";
}
