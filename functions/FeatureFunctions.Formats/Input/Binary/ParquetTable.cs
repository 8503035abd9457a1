using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

internal sealed class ParquetTable(InputFile file, IReadOnlyList<Field> header, IReadOnlyList<string> nested)
    : RowTable(file.Name)
{
    public override IReadOnlyList<Field> Header => header;

    public static ParquetTable Open(InputFile file, CancellationToken cancellation)
    {
        using var parquet = new ParquetRowGroups(file, cancellation);
        return new(file, [.. parquet.Columns.Select(column => new Field(column.Name, column.Type))], parquet.Nested);
    }

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    )
    {
        HeaderMatch.RefuseNested(Name, header, nested, columns);
        var places = HeaderMatch.Locate(Name, header, columns);
        int[] loaded =
        [
            .. original ? Enumerable.Range(0, header.Count) : places.Where(place => place >= 0).Distinct().Order(),
        ];
        return new Cursor(header, places, loaded, new(file, cancellation));
    }

    private sealed class Cursor(IReadOnlyList<Field> header, int[] places, int[] loaded, ParquetRowGroups groups)
        : RowCursor
    {
        private readonly ParquetValues[] _values = new ParquetValues[header.Count];
        private int _rows;
        private int _next;

        public override string Text => TypedRow.Text(this, header, loaded);

        public override bool MoveNext()
        {
            if (!HasRows())
                return false;
            _next++;
            Line++;
            return true;
        }

        public override Cell Wanted(int column) => places[column] < 0 ? default : Original(places[column]);

        public override Cell Original(int header) => _values[header].At(_next - 1);

        public override InputBatch? TakeReady(ReadPlan plan, int most)
        {
            var ready =
                HasRows()
                && plan.Columns.Index()
                    .All(each =>
                        places[each.Index] < 0
                        || (
                            !ColumnIntake.HasChecks(each.Item)
                            && _values[places[each.Index]].IsReadyAs(each.Item.Type, plan.TimeZone)
                        )
                    )
                && (!plan.KeepOriginal || loaded.All(i => _values[i].IsReadyAs(header[i].Type, plan.TimeZone)));
            if (!ready)
                return null;
            var (start, count) = (_next, Math.Min(most, _rows - _next));
            var lines = new long[count];
            for (var i = 0; i < count; i++)
                lines[i] = ++Line;
            _next += count;
            var rows = new Batch(
                [.. plan.Columns.Select(column => column.Name)],
                [
                    .. plan.Columns.Select(
                        (column, i) =>
                            places[i] < 0
                                ? Column.Repeat(column.Type, Value.Null, count)
                                : _values[places[i]].Slice(column.Type, start, count)
                    ),
                ],
                count
            );
            return new(rows, lines, [])
            {
                Original = plan.KeepOriginal
                    ? new(
                        [.. header.Select(field => field.Name)],
                        [.. loaded.Select(i => _values[i].Slice(header[i].Type, start, count))],
                        count
                    )
                    : null,
            };
        }

        public override void Dispose() => groups.Dispose();

        private bool HasRows()
        {
            if (_next == _rows)
                (_next, _rows) = (0, groups.ReadNext(loaded, _values));
            return _next < _rows;
        }
    }
}
