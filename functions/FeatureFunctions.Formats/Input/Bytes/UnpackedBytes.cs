using System.IO.Compression;
using System.IO.Hashing;
using FeatureFunctions.Core;

namespace FeatureFunctions.Formats.Input.Bytes;

/// <summary>
/// The content of a gzip file, or of one data file in a zip: whole, intact and within the limits, or an error.
/// </summary>
internal sealed class UnpackedBytes : ReadOnlyStream
{
    private readonly InputFile _file;
    private readonly StoredBytes _stored;
    private readonly Stream _content;
    private readonly ZipArchiveEntry? _entry;
    private readonly Crc32 _checksum = new();
    private long _count;

    private UnpackedBytes(InputFile file, StoredBytes stored, ZipArchiveEntry? entry)
    {
        _file = file;
        _stored = stored;
        _entry = entry;
        _content = entry?.Open() ?? new GZipStream(stored, CompressionMode.Decompress);
    }

    /// <summary>All the data files of the zip. Null for gzip.</summary>
    public IReadOnlyList<ZipArchiveEntry>? Entries { get; private init; }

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
                [(byte)'P', (byte)'K', 3, 4] or [(byte)'P', (byte)'K', 5, 6] => OpenZip(file, stored),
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
                + "Open it, choose File, Save As, \"CSV UTF-8\", and use that file."
        );

    /// <summary>Unpacks one of <see cref="Entries"/> into memory.</summary>
    public byte[] ReadWhole(ZipArchiveEntry entry)
    {
        try
        {
            var bytes = new byte[entry.Length];
            using var content = entry.Open();
            content.ReadExactly(bytes);
            _count += bytes.Length;
            CheckSize(_file, _count, _stored.Length);
            if (content.ReadByte() >= 0 || Crc32.HashToUInt32(bytes) != entry.Crc32)
                throw new InvalidDataException($"The content of {entry.FullName} does not match its checksum.");
            return bytes;
        }
        catch (Exception error)
        {
            throw _stored.Blame(error, "a zip archive");
        }
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var count = _content.Read(buffer);
            _count += count;
            CheckSize(_file, _count, _stored.Position);
            if (_entry is null)
                return count;
            _checksum.Append(buffer[..count]);
            var hasEnded = count == 0 && !buffer.IsEmpty;
            if (hasEnded && (_count != _entry.Length || _checksum.GetCurrentHashAsUInt32() != _entry.Crc32))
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

    public static void CheckSize(InputFile file, long unpacked, long packed)
    {
        var limits = file.Limits;
        if (unpacked > limits.UnpackedBytes)
            throw new RefusedException(
                $"{file.Name} unpacks to more than the limit of {limits.UnpackedBytes:N0} bytes. "
                    + "Split it into several files."
            );
        if (unpacked > limits.FreelyUnpackedBytes && unpacked / limits.UnpackedRatio > packed)
            throw new RefusedException(
                $"{file.Name} unpacks to more than the limit of {limits.UnpackedRatio} times its size. Unpack it first."
            );
    }

    private static UnpackedBytes OpenZip(InputFile file, StoredBytes stored)
    {
        var archive = new ZipArchive(stored);
        if (file.Entry is { } name)
            return new(file, stored, archive.GetEntry(name));
        var entries = ZipEntries.DataOf(file, archive);
        return new(file, stored, entries[0]) { Entries = entries };
    }
}
