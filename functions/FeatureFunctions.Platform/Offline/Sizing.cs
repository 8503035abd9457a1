using FeatureFunctions.Core.Online;

namespace FeatureFunctions.Platform.Offline;

/// <summary>
/// The bounds that keep each step of a job within one function instance. Tests shrink them to reach every path with few
/// rows.
/// </summary>
internal sealed record Sizing
{
    public static Sizing Default { get; } = new();

    public int RowGroupRows { get; init; } = 32 * 1024;

    public int HistoryFileRows { get; init; } = 256 * 1024;

    /// <summary>The text at which a history file ends early. Only long or very many texts reach it.</summary>
    public long FileCharacters { get; init; } = 16_000_000;

    /// <summary>Small, because a late event makes the whole of a feature file be computed again.</summary>
    public int FeatureFileRows { get; init; } = 64 * 1024;

    /// <summary>The values, rows times columns, that one piece of work holds in memory.</summary>
    public int PieceCells { get; init; } = 8_000_000;

    /// <summary>The new event ids held at once while repeats are sought.</summary>
    public int IdsAtOnce { get; init; } = 2_000_000;

    /// <summary>The online items that one activity writes.</summary>
    public int KeysPerPiece { get; init; } = 125_000;

    /// <summary>The most events of one key that a job changes in one write.</summary>
    public int EventsPerWrite { get; init; } = 100_000;

    /// <summary>The bytes of a batch's uploads at which one activity has enough to read.</summary>
    public long ShareBytes { get; init; } = 128 << 20;

    /// <summary>The bytes of one large upload that one activity reads.</summary>
    public long PieceBytes { get; init; } = 64 << 20;

    /// <summary>The same for a file of instances, whose rows are short and each cost a join.</summary>
    public long InstanceBytes { get; init; } = 24 << 20;

    /// <summary>The most uploads that one activity reads, and so the most that a new history file lists.</summary>
    public int ShareUploads { get; init; } = 250;

    public OnlineSizing Online { get; init; } = OnlineSizing.Default;

    public int PieceRows(int columns) => Math.Max(1, PieceCells / Math.Max(columns, 4));

    /// <summary>A timeline holds few columns, and copies them only to sort events that came out of order.</summary>
    /// <param name="listCells">See <see cref="RowWidth"/>. Lists are copied as they are written, and get no such allowance.</param>
    public int TimelineRows(int columns, int listCells) =>
        (int)Math.Min(int.MaxValue, 3L * PieceRows(columns + (3 * listCells)));

    public int FileRows(int columns) => Math.Min(HistoryFileRows, PieceRows(columns));
}
