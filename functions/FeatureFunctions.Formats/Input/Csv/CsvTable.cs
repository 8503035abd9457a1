using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;

namespace FeatureFunctions.Formats.Input.Csv;

internal sealed class CsvTable(InputFile file, CsvLayout layout) : RowTable(file.Name)
{
    public override IReadOnlyList<Field> Header { get; } =
    [.. layout.Names.Select(name => new Field(name, DataType.String))];

    /// <summary>Where decimals have a comma, programs separate cells with something else.</summary>
    public override bool PointIsUsual => layout.Separator == ',';

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    ) => new CsvCursor(file, layout, HeaderMatch.Locate(Name, Header, columns), cancellation);

    public override IReadOnlyList<FilePiece> Cut(long bytes, CancellationToken cancellation) =>
        CsvPieces.Cut(file, layout, bytes, cancellation);

    protected override RowCursor OpenPiece(ReadPlan plan, PieceReading reading, CancellationToken cancellation) =>
        new CsvCursor(
            CsvPieces.AsFile(file, reading.Piece),
            layout,
            HeaderMatch.Locate(Name, Header, plan.Columns),
            cancellation
        )
        {
            Reading = reading,
        };
}
