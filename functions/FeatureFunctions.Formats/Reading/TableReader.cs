using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Binary;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Csv;
using FeatureFunctions.Formats.Input.Json;

namespace FeatureFunctions.Formats.Reading;

/// <summary>Opens a file of rows, telling its format by its content and never by its name.</summary>
internal static class TableReader
{
    public static Task<ITableReader> OpenAsync(InputFile file, CancellationToken cancellation) =>
        Task.Run(() => Open(file, cancellation), cancellation);

    public static ITableReader Open(InputFile file, CancellationToken cancellation)
    {
        if (file.Parts is { } parts)
            return new FolderTable(file.Name, parts, cancellation);

        using var content = UnpackedBytes.Open(file, cancellation);
        return ZippedFolder.Is(file, content)
            ? new FolderTable(file.Name, ZippedFolder.Files(file, cancellation), cancellation)
            : PartitionedTable.Around(OpenFormat(file, content, cancellation), file);
    }

    public static UserErrorException Unpack(InputFile file, string what) =>
        new($"{file.Name} is {what}, which cannot be read. Unpack it first.");

    private static ITableReader OpenFormat(InputFile file, Stream content, CancellationToken cancellation)
    {
        Span<byte> start = stackalloc byte[264];
        start = start[..content.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        var packed = content is UnpackedBytes;
        if (start.StartsWith("PAR1"u8) && start is not [_, _, _, _, >= (byte)' ', ..])
            return packed
                ? throw Unpack(file, "a Parquet file inside an archive")
                : ParquetTable.Open(file, cancellation);
        if (start.StartsWith("PARE"u8) && start.Contains((byte)0))
            throw new UnsupportedException("Parquet's encryption", "Write it without.").In(file.Name);
        if (start.StartsWith("Obj\u0001"u8))
            return AvroTable.Open(file, cancellation);
        return start switch
        {
            [0xD0, 0xCF, 0x11, 0xE0, ..] => throw UnpackedBytes.Workbook(file.Name),
            [0x1F, 0x8B, ..] or [(byte)'P', (byte)'K', 3, 4, ..] => throw Unpack(file, "an archive inside an archive"),
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] => throw Unpack(file, "packed with bzip2"),
            [0xFD, (byte)'7', (byte)'z', ..] => throw Unpack(file, "packed with xz"),
            [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => throw Unpack(file, "packed with 7-Zip"),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => throw Unpack(file, "packed with Zstandard"),
            { Length: 264 } when start[257..].StartsWith("ustar"u8) && start.Contains((byte)0) => throw Unpack(
                file,
                "a tar archive"
            ),
            _ => OpenText(file, cancellation),
        };
    }

    private static ITableReader OpenText(InputFile file, CancellationToken cancellation)
    {
        var (sample, whole) = Sample(file, cancellation);
        var text = sample.AsSpan().TrimStart();
        if (IsJson(text))
            return JsonTable.Open(file, cancellation);
        if (IsMarkup(text))
            throw new UserErrorException(
                $"{file.Name} is a web page or XML, not CSV, JSON, Parquet or Avro. "
                    + "If it is a download, it may have failed."
            );
        return new CsvTable(file, CsvLayout.Detect(file, sample, whole));
    }

    private static bool IsJson(ReadOnlySpan<char> text) =>
        text switch
        {
            ['{', .. var rest] => rest.TrimStart() is [] or ['"' or '}', ..],
            ['[', .. var rest] => rest.TrimStart() is [] or ['{' or '[' or ']', ..],
            // JSON lines under a comment or a Markdown fence.
            ['#' or '/' or '`', ..] => text[(text.IndexOf('\n') + 1)..] is ['{', '"', ..],
            _ => false,
        };

    private static bool IsMarkup(ReadOnlySpan<char> text) =>
        text.StartsWith("<?xml")
        || text.StartsWith("<!doctype", StringComparison.OrdinalIgnoreCase)
        || text.StartsWith("<html", StringComparison.OrdinalIgnoreCase);

    // Enough text for a header and some rows, however long they are.
    private static (string Text, bool Whole) Sample(InputFile file, CancellationToken cancellation)
    {
        using var text = new DecodedText(file.Name, UnpackedBytes.Open(file, cancellation));
        var sample = new char[32 << 10];
        var length = 0;
        while (true)
        {
            length += text.ReadBlock(sample, length, sample.Length - length);
            if (length < sample.Length || text.Line > 50 || length > 2L * file.Limits.RowLength)
                return (new(sample, 0, length), length < sample.Length);
            Array.Resize(ref sample, length * 2);
        }
    }
}
