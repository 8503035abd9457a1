using System.IO.Compression;
using System.IO.Hashing;
using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>
/// The content of a gzip file, or of the one data file in a zip: whole, intact and within the limits, or an error.
/// </summary>
internal sealed class UnpackedBytes : ReadOnlyStream
{
    private static readonly string[] DataExtensions =
    [
        ".csv",
        ".tsv",
        ".tab",
        ".psv",
        ".json",
        ".jsonl",
        ".ndjson",
        ".avro",
        ".parquet",
    ];
    private static readonly string[] NoteNames = ["readme", "license", "licence", "notice"];

    private readonly InputFile _file;
    private readonly StoredBytes _stored;
    private readonly Stream _content;
    private readonly ZipArchiveEntry? _entry;
    private readonly Crc32 _checksum = new();
    private long _count;

    private UnpackedBytes(InputFile file, StoredBytes stored, ZipArchiveEntry? entry) =>
        (_file, _stored, _entry, _content) = (
            file,
            stored,
            entry,
            entry?.Open() ?? new GZipStream(stored, CompressionMode.Decompress)
        );

    /// <summary>Opens the file's content, which is the file itself unless it is an archive.</summary>
    public static Stream Open(InputFile file, CancellationToken cancellation)
    {
        var stored = new StoredBytes(file, cancellation);
        try
        {
            Span<byte> start = stackalloc byte[4];
            start = start[..stored.Read(start)];
            stored.Position = 0;
            return start switch
            {
                [0x1F, 0x8B, ..] => new UnpackedBytes(file, stored, null),
                [(byte)'P', (byte)'K', 3, 4] or [(byte)'P', (byte)'K', 5, 6] => new UnpackedBytes(
                    file,
                    stored,
                    DataEntry(file, new ZipArchive(stored))
                ),
                _ => stored,
            };
        }
        catch (Exception error)
        {
            stored.Dispose();
            throw stored.Blame(error, "a zip archive");
        }
    }

    public static UserErrorException Workbook(string file) =>
        new(
            $"{file} is a workbook, which cannot be read. "
                + $"Open it, choose File, Save As, \"CSV UTF-8\", and use that file."
        );

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var count = _content.Read(buffer);
            CheckSize(_file, _count += count, _stored.Position);
            if (_entry is null)
                return count;
            _checksum.Append(buffer[..count]);
            if (
                count == 0
                && !buffer.IsEmpty
                && (_count != _entry.Length || _checksum.GetCurrentHashAsUInt32() != _entry.Crc32)
            )
                throw new InvalidDataException("Its content does not match its checksum.");
            return count;
        }
        catch (Exception error)
        {
            throw _stored.Blame(error, _entry is null ? "gzip" : "a zip archive");
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _content.Dispose();
            _stored.Dispose();
        }
        base.Dispose(disposing);
    }

    private static void CheckSize(InputFile file, long unpacked, long packed)
    {
        var limits = file.Limits;
        if (unpacked > limits.UnpackedBytes)
            throw new RefusedException(
                $"{file.Name} unpacks to more than the limit of {limits.UnpackedBytes:N0} bytes. "
                    + $"Split it into several files."
            );
        if (unpacked > limits.FreelyUnpackedBytes && unpacked / limits.UnpackedRatio > packed)
            throw new RefusedException(
                $"{file.Name} unpacks to more than the limit of {limits.UnpackedRatio} times its size. Unpack it first."
            );
    }

    private static ZipArchiveEntry DataEntry(InputFile file, ZipArchive archive)
    {
        if (
            archive.Entries.Any(entry =>
                entry.FullName
                    is "xl/workbook.xml"
                        or "xl/workbook.bin"
                        or "META-INF/manifest.xml"
                        or "Index/Document.iwa"
            )
        )
            throw Workbook(file.Name);
        var files = archive
            .Entries.Where(entry =>
                entry.Name is [not '.', ..]
                && !entry.FullName.StartsWith("__MACOSX/", StringComparison.Ordinal)
                && !NoteNames.Any(note =>
                    Path.GetFileNameWithoutExtension(entry.Name).Equals(note, StringComparison.OrdinalIgnoreCase)
                )
            )
            .ToList();
        var tables = files.FindAll(entry =>
            DataExtensions.Contains(Path.GetExtension(entry.Name), StringComparer.OrdinalIgnoreCase)
        );
        var candidates = tables.Count > 0 ? tables : files;
        if (candidates is not [var only])
        {
            throw new UserErrorException(
                candidates.Count == 0
                    ? $"{file.Name} is a zip archive with no data file in it."
                    : $"{file.Name} holds {candidates.Count} data files ({string.Join(", ", candidates.Take(5).Select(entry => entry.Name))}). Unpack it and use them one by one."
            );
        }
        if (only.IsEncrypted)
            throw new UserErrorException($"{file.Name} is protected by a password. Unpack it first.");
        CheckSize(file, only.Length, only.CompressedLength);
        return only;
    }
}
