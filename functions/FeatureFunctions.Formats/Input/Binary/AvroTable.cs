using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

internal sealed class AvroTable : RowTable
{
    private readonly InputFile _file;
    private readonly List<Avro.Field> _fields;
    private readonly AvroType[] _types;
    private readonly int[] _flat;

    private AvroTable(InputFile file, Avro.RecordSchema schema)
        : base(file.Name)
    {
        (_file, _fields) = (file, schema.Fields);
        file.Limits.CheckColumns(Name, _fields.Count);
        _types = [.. _fields.Select(field => new AvroType(field.Schema))];
        _flat = [.. Enumerable.Range(0, _fields.Count).Where(i => _types[i].Type is not null)];
        Header = [.. _flat.Select(i => new Field(_fields[i].Name, _types[i].Type!.Value))];
    }

    public override IReadOnlyList<Field> Header { get; }

    public static AvroTable Open(InputFile file, CancellationToken cancellation)
    {
        using var container = new AvroContainer(file, cancellation);
        try
        {
            return new(
                file,
                Avro.Schema.Parse(container.Schema) as Avro.RecordSchema
                    ?? throw new UserErrorException($"{file.Name} holds Avro values that are not records.")
            );
        }
        catch (Exception error) when (error is not (UserErrorException or OutOfMemoryException))
        {
            throw AvroContainer.Damaged(file, $"Its schema is not valid: {Reasons.Quote(error.Message)}");
        }
    }

    public override RowCursor Open(
        IReadOnlyList<ColumnDefinition> columns,
        bool original,
        CancellationToken cancellation
    )
    {
        HeaderMatch.RefuseNested(
            Name,
            Header,
            _fields.Where((_, i) => _types[i].Type is null).Select(field => field.Name),
            columns
        );
        return new Cursor(this, HeaderMatch.Locate(Name, Header, columns), new(_file, cancellation));
    }

    private sealed class Cursor(AvroTable table, int[] places, AvroContainer container) : RowCursor
    {
        private readonly int[] _starts = new int[table._fields.Count];
        private byte[] _block = [];
        private char[] _text = [];
        private long _left;
        private int _end;

        public override string Text => TypedRow.Text(this, table.Header, Enumerable.Range(0, table.Header.Count));

        public override bool MoveNext()
        {
            while (_left == 0)
            {
                if (_end != _block.Length)
                    throw AvroContainer.Damaged(table._file, "A block holds more than its records.");
                if (container.NextBlock() is not { } next)
                    return false;
                (_left, _block, _end) = (next.Count, next.Records, 0);
            }
            (Line, _left) = (Line + 1, _left - 1);
            var bytes = new ByteScanner(_block.AsSpan(_end));
            try
            {
                for (var i = 0; i < _starts.Length; i++)
                {
                    _starts[i] = _block.Length - bytes.Rest.Length;
                    AvroType.Skip(table._fields[i].Schema, ref bytes, table._file.Limits.Nesting);
                }
            }
            catch (InvalidDataException error)
            {
                throw AvroContainer.Damaged(table._file, $"Record {Line}: {error.Message}");
            }
            Consumed += _block.Length - bytes.Rest.Length - _end;
            _end = _block.Length - bytes.Rest.Length;
            return true;
        }

        public override Cell Wanted(int column) => places[column] < 0 ? default : Original(places[column]);

        public override Cell Original(int header) =>
            table._types[table._flat[header]].Read(_block.AsSpan(_starts[table._flat[header]]), ref _text);

        public override void Dispose() => container.Dispose();
    }
}
