using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>
/// Walks an Avro file. Passing a record notes where its fields start; a value is decoded when asked for.
/// </summary>
internal sealed class AvroCursor : RowCursor
{
    private readonly InputFile _file;
    private readonly List<AvroField> _top;
    private readonly int[][] _places;
    private readonly Field[] _fields;
    private readonly AvroField[][] _paths;
    private readonly int[] _topOfPath;
    private readonly int[] _starts;
    private readonly AvroCells _cells = new();
    private readonly AvroContainer _container;
    private byte[] _block = [];
    private long _recordsLeft;
    private int _end;

    public AvroCursor(InputFile file, List<AvroField> top, FieldMatch<AvroField> match, CancellationToken cancellation)
    {
        _file = file;
        _top = top;
        _places = match.Places;
        _fields = match.Fields;
        _paths = match.Paths;
        _topOfPath = Array.ConvertAll(_paths, path => top.IndexOf(path[0]));
        _starts = new int[top.Count];
        _container = new(file, cancellation);
    }

    public override string Text => TypedRow.Text(this, _fields, Enumerable.Range(0, _fields.Length));

    public override bool MoveNext()
    {
        while (_recordsLeft == 0)
        {
            if (_end != _block.Length)
                throw AvroContainer.Damaged(_file, "A block holds more than its records.");
            if (_container.NextBlock() is not { } next)
                return false;
            (_recordsLeft, _block) = next;
            _end = 0;
        }
        Line++;
        _recordsLeft--;
        var start = _end;
        PassRecord();
        Consumed += _end - start;
        return true;
    }

    public override Cell Wanted(int column)
    {
        foreach (var place in _places[column])
        {
            if (Find(place, out var value) is { } type)
                return Read(place, type, value);
        }
        return default;
    }

    public override Cell Original(int header) =>
        Find(header, out var value) is { } type ? Read(header, type, value) : default;

    public override void Dispose() => _container.Dispose();

    private Cell Read(int place, AvroType type, ReadOnlySpan<byte> value) =>
        _fields[place].Type.IsList() ? _cells.ReadList(_fields[place].Type, type, value) : _cells.Read(type, value);

    private void PassRecord()
    {
        var bytes = new ByteScanner(_block.AsSpan(_end));
        try
        {
            for (var i = 0; i < _starts.Length; i++)
            {
                _starts[i] = _block.Length - bytes.Rest.Length;
                _top[i].Schema.Skip(ref bytes, _file.Limits.Nesting);
            }
        }
        catch (InvalidDataException error)
        {
            throw AvroContainer.Damaged(_file, $"Record {Line}: {error.Message}");
        }
        catch (UnsupportedException unsupported)
        {
            throw unsupported.In($"{_file.Name}, record {Line},");
        }
        _end = _block.Length - bytes.Rest.Length;
    }

    // Null where a record on the path is null.
    private AvroType? Find(int place, out ReadOnlySpan<byte> value)
    {
        var path = _paths[place];
        var bytes = new ByteScanner(_block.AsSpan(_starts[_topOfPath[place]]));
        var type = path[0].Schema;
        for (var step = 1; step < path.Length && type is not null; step++)
            type = type.Enter(path[step].Name, ref bytes);
        value = bytes.Rest;
        return type;
    }
}
