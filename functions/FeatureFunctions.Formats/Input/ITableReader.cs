using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using NodaTime;

namespace FeatureFunctions.Formats.Input;

/// <summary>
/// An opened file of rows, in any format. A fault of the whole file is a <see cref="Core.UserErrorException"/>.
/// </summary>
internal interface ITableReader
{
    /// <summary>The file's own columns. Those of a text file are all strings.</summary>
    IReadOnlyList<Field> Header { get; }

    /// <summary>The columns of lists that a typed file has besides.</summary>
    IReadOnlyList<Field> Lists => [];

    /// <summary>Streams the rows in file order, in bounded batches.</summary>
    IAsyncEnumerable<InputBatch> ReadAsync(ReadPlan plan, CancellationToken cancellation);

    /// <summary>Pieces of about equal size, near this many bytes. Fewer than two if it cannot be cut.</summary>
    IReadOnlyList<FilePiece> Cut(long bytes, CancellationToken cancellation) => [];
}

/// <param name="Columns">What to find, type and check. Several may come from one header.</param>
/// <param name="TimeZone">The zone of times that carry none.</param>
internal sealed record ReadPlan(IReadOnlyList<ColumnDefinition> Columns, DateTimeZone TimeZone)
{
    /// <summary>Also return every column of the header as it was written.</summary>
    public bool KeepOriginal { get; init; }

    /// <summary>Read only this piece, and tell it what was found.</summary>
    public PieceReading? Piece { get; init; }
}

/// <param name="Rows">The good rows, with the plan's columns in the plan's order.</param>
/// <param name="Lines">
/// For each good row, the line on which it starts; its number from 1 where a format has no lines.
/// </param>
internal sealed record InputBatch(Batch Rows, long[] Lines, IReadOnlyList<RejectedRow> Rejected)
{
    /// <summary>The good rows as they were written, if the plan asked for them.</summary>
    public Batch? Original { get; init; }

    /// <summary>For events: the JSON text of a good row, by its index in <see cref="Rows"/>.</summary>
    public Func<int, string>? TextOf { get; init; }

    /// <summary>In a folder or a zip: the file that these rows and their lines are of.</summary>
    public string? Part { get; init; }

    /// <summary>Added to a line, it orders a row after those of the earlier files, or pieces.</summary>
    public long LinesBefore { get; init; }
}

/// <param name="Column">Null when the fault is not one column's.</param>
/// <param name="Text">The row as it was written.</param>
internal sealed record RejectedRow(long Line, string? Column, string Reason, string Text)
{
    /// <summary>The same row, told as that of one file among several.</summary>
    public RejectedRow In(string part) => this with { Reason = $"{Reason} (in {part})" };
}
