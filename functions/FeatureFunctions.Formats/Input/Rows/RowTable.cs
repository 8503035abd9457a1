using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Rows;

/// <summary>
/// What all formats share: a format gives its header and a cursor, and this makes typed batches of them.
/// </summary>
internal abstract class RowTable(string name) : ITableReader
{
    private const int BatchRows = 32_768;
    private const int BatchCells = 1 << 20;
    private const int BatchCharacters = 16 << 20;

    public string Name => name;

    public abstract IReadOnlyList<Field> Header { get; }
    public virtual IReadOnlyList<Field> Lists => [];

    /// <summary>Whether 1.234 has a decimal point when nothing in the file says otherwise.</summary>
    public virtual bool PointIsUsual => true;

    /// <param name="original">Whether <see cref="RowCursor.Original"/> will be asked for.</param>
    public abstract RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    );

    public virtual IReadOnlyList<FilePiece> Cut(long bytes, CancellationToken cancellation) => [];

    /// <summary>For a piece that <see cref="Cut"/> gave.</summary>
    protected virtual RowCursor OpenPiece(ReadPlan plan, PieceReading reading, CancellationToken cancellation) =>
        throw new NotSupportedException();

    public async IAsyncEnumerable<InputBatch> ReadAsync(
        ReadPlan plan,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var batches = Read(plan, stop.Token).GetEnumerator();
        var next = Task.Run(batches.MoveNext, stop.Token);
        try
        {
            while (await next)
            {
                // The next batch is parsed while the caller works on this one.
                var batch = batches.Current;
                next = Task.Run(batches.MoveNext, stop.Token);
                yield return batch;
            }
        }
        finally
        {
            await stop.CancelAsync();
            await ((Task)next).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private IEnumerable<InputBatch> Read(ReadPlan plan, CancellationToken cancellation)
    {
        if (plan.KeepOriginal)
            HeaderMatch.RequireDistinct(name, Header);
        using var cursor = plan.Piece is { } piece
            ? OpenPiece(plan, piece, cancellation)
            : Open(plan.Columns, plan.KeepOriginal, cancellation);
        var assembler = new BatchAssembler(plan, plan.KeepOriginal ? Header : null, Settle);
        var cellsInRow = plan.Columns.Count + (plan.KeepOriginal ? Header.Count : 0);
        var most = Math.Clamp(BatchCells / Math.Max(1, cellsInRow), 1, BatchRows);
        var capacity = Math.Min(most, 1024);
        while ((cursor.TakeReady(plan, most) ?? Fill(assembler, cursor, most, capacity)) is { } batch)
        {
            capacity = batch.Rows.RowCount;
            yield return batch with
            {
                LinesBefore = cursor.LinesBefore,
            };
        }

        foreach (var (column, way) in assembler.Ways.Index().Where(pair => pair.Item != Way.Unknown))
            plan.Piece?.Ways[$"column {column}"] = way.ToString();

        void Settle(ColumnIntake intake, Outcome outcome, long line)
        {
            var place = $"{name}, line {line}, column '{intake.Column.Name}'";
            if (outcome == Outcome.Contradiction)
                throw new UserErrorException($"{place}: {intake.Reason}");
            intake.Parser.Convention = ConventionSurvey.Settle(this, plan, intake.Column, cancellation)
                ?? throw new UserErrorException(
                    $"{place}: nothing in the file settles how the column is written. {intake.Reason}"
                );
        }
    }

    private static InputBatch? Fill(BatchAssembler assembler, RowCursor cursor, int most, int capacity)
    {
        assembler.Start(capacity);
        var end = cursor.Consumed + BatchCharacters;
        while (assembler.Count < most && cursor.Consumed < end && cursor.MoveNext())
            assembler.Add(cursor);
        return assembler.Count == 0 ? null : assembler.Finish();
    }
}
