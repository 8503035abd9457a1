namespace FeatureFunctions.Formats.Input;

/// <summary>A part of a large file that can be read without the rest.</summary>
/// <param name="Start">In a CSV file the first byte of a line, and in a Parquet file a row group.</param>
/// <param name="Before">The bytes of a CSV file's header, or the rows of a Parquet file before this piece.</param>
internal sealed record FilePiece(long Start, long End, long Before, bool IsLast);

/// <summary>
/// What reading one piece found out about its file.
/// A CSV file is cut at line ends that are only guessed to end a row. The first piece starts rightly, and a piece that
/// ends inside quotes is refused, so if none is refused then every cut was right. Each piece also learns by itself how
/// the file is written. The pieces' rows are therefore the file's only if none was refused and all
/// <see cref="Agree"/>. Otherwise the file must be read whole, which also gives any error its true line.
/// </summary>
internal sealed class PieceReading(FilePiece piece)
{
    public FilePiece Piece => piece;

    /// <summary>What later pieces must add to their lines. A CSV piece numbers its own as if they followed the header.</summary>
    public long Lines { get; set; }

    /// <summary>The encoding, and each column's decimal mark or order of day and month, where the piece showed one.</summary>
    public Dictionary<string, string> Ways { get; init; } = [];

    public static bool Agree(IEnumerable<PieceReading> pieces) =>
        pieces.SelectMany(reading => reading.Ways).Distinct().CountBy(way => way.Key).All(ways => ways.Value == 1);
}
