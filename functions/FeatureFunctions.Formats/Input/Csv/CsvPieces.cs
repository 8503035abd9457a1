using FeatureFunctions.Formats.Input.Bytes;

namespace FeatureFunctions.Formats.Input.Csv;

/// <summary>Cuts a CSV file at line ends. <see cref="PieceReading"/> says how a wrong cut is found out.</summary>
internal static class CsvPieces
{
    // A header must end within this many bytes. Where no line does, the two pieces stay one.
    private const int Searched = 64 << 10;

    public static List<FilePiece> Cut(InputFile file, CsvLayout layout, long bytes, CancellationToken cancellation)
    {
        using var content = UnpackedBytes.Open(file, cancellation);
        if (content is not StoredBytes stored || HeaderBytes(From(stored, 0), layout) is not { } header)
            return [];

        var rest = stored.Length - header;
        var count = (rest + bytes - 1) / bytes;
        List<long> starts = [header];
        for (var piece = 1; piece < count; piece++)
        {
            var guess = header + (rest / count * piece);
            var next = guess + From(stored, guess).IndexOf((byte)'\n') + 1;
            if (next > guess && next > starts[^1] && next < stored.Length)
                starts.Add(next);
        }
        return
        [
            .. starts.Zip([.. starts.Skip(1), stored.Length], (start, end) =>
                new FilePiece(start, end, header, end == stored.Length)
            ),
        ];
    }

    /// <summary>The file's header, followed by the piece.</summary>
    public static InputFile AsFile(InputFile file, FilePiece piece) =>
        file with
        {
            Open = () => new HeadedPiece(file.Open(), piece),
        };

    private static ReadOnlySpan<byte> From(StoredBytes stored, long start) =>
        stored.Hold(start, (int)Math.Min(Searched, stored.Length - start)).Span;

    /// <summary>Null unless each line up to the header's ends in a line feed of one byte.</summary>
    private static int? HeaderBytes(ReadOnlySpan<byte> start, CsvLayout layout)
    {
        var length = 0;
        for (var line = 0; line < layout.HeaderLine; line++)
        {
            var end = start[length..].IndexOf((byte)'\n');
            if (end < 0)
                return null;
            length += end + 1;
        }

        var header = start[..length];
        var isPlain =
            !start.Contains((byte)0)
            && header.Count((byte)'\r') == header.Count("\r\n"u8)
            && header.Count((byte)'"') % 2 == 0;
        return isPlain ? length : null;
    }

    private sealed class HeadedPiece(Stream whole, FilePiece piece) : ReadOnlyStream
    {
        public override bool CanSeek => true;
        public override long Length => piece.Before + piece.End - piece.Start;
        public override long Position { get; set; }

        public override int Read(Span<byte> buffer)
        {
            var isInHeader = Position < piece.Before;
            var left = (isInHeader ? piece.Before : Length) - Position;
            whole.Position = isInHeader ? Position : piece.Start + Position - piece.Before;
            var count = whole.Read(buffer[..(int)Math.Min(buffer.Length, left)]);
            Position += count;
            return count;
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                whole.Dispose();
            base.Dispose(disposing);
        }
    }
}
