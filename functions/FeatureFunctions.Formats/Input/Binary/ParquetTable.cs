using System.Buffers.Binary;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Bytes;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Parquet;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>A user's Parquet file, as its footer describes it.</summary>
internal sealed class ParquetTable(InputFile file, IReadOnlyList<ParquetField> top, List<RowGroup> groups)
    : RowTable(file.Name)
{
    public override IReadOnlyList<Field> Header { get; } = new FieldMatch<ParquetField>(file.Name, top, []).Fields;

    public override IReadOnlyList<Field> Lists => new FieldMatch<ParquetField>(Name, top, []).Lists;

    public static ParquetTable Open(InputFile file, CancellationToken cancellation)
    {
        using var stored = new StoredBytes(file, cancellation);
        try
        {
            var footer = ReadFooter(file, stored);
            if (footer.RowGroups.Sum(group => group.NumRows) < footer.NumRows)
                throw new InvalidDataException("Its row groups hold fewer rows than its footer says.");
            var top = ParquetField.TopOf(footer.Schema);
            file.Limits.CheckColumns(file.Name, top.Count);
            return new(file, top, footer.RowGroups);
        }
        catch (Exception error)
        {
            throw stored.Blame(error, "Parquet");
        }
    }

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    ) => new ParquetCursor(file, groups, new(Name, top, columns), original ? Header.Count : 0, cancellation);

    public override IReadOnlyList<FilePiece> Cut(long bytes, CancellationToken cancellation)
    {
        var sizes = groups.ConvertAll(group => group.Columns.Sum(chunk => chunk.MetaData?.TotalCompressedSize ?? 0));
        var total = Math.Max(1.0, sizes.Sum());
        var even = total / Math.Ceiling(total / bytes);
        var pieces = new List<FilePiece>();
        long start = 0;
        long rowsBefore = 0;
        long rows = 0;
        long size = 0;
        for (var end = 1; end <= groups.Count; end++)
        {
            size += sizes[end - 1];
            rows += groups[end - 1].NumRows;
            if (size < even * (pieces.Count + 1) && end < groups.Count)
                continue;
            pieces.Add(new(start, end, rowsBefore, end == groups.Count));
            start = end;
            rowsBefore = rows;
        }
        return pieces;
    }

    protected override RowCursor OpenPiece(ReadPlan plan, PieceReading reading, CancellationToken cancellation) =>
        new ParquetCursor(
            file,
            groups[(int)reading.Piece.Start..(int)reading.Piece.End],
            new(Name, top, plan.Columns),
            plan.KeepOriginal ? Header.Count : 0,
            cancellation
        )
        {
            RowsBefore = reading.Piece.Before,
        };

    private static FileMetaData ReadFooter(InputFile file, StoredBytes stored)
    {
        var tail = stored.Hold(stored.Length - 8, 8).Span;
        if (!tail.EndsWith("PAR1"u8))
            throw new InvalidDataException("Its footer is missing.");
        var length = BinaryPrimitives.ReadInt32LittleEndian(tail);
        file.Limits.CheckBlock(file.Name, Math.Min(length, stored.Length));
        return FooterReader.Read(stored.Hold(stored.Length - 8 - length, length).ToArray());
    }
}
