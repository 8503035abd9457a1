using System.Text;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// A struct of Parquet's metadata, whose fields are decoded when asked for. As Thrift has it, a field of another type
/// than the one expected counts as absent.
/// </summary>
internal sealed class ThriftStruct
{
    private const int True = 1;
    private const int False = 2;
    private const int Int16 = 4;
    private const int Int64 = 6;
    private const int Binary = 8;
    private const int List = 9;
    private const int Struct = 12;

    private readonly Dictionary<int, (int Type, ReadOnlyMemory<byte> Value)> _fields = [];
    private readonly int _length;

    public ThriftStruct(ReadOnlyMemory<byte> encoded)
    {
        var bytes = new ByteScanner(encoded.Span);
        var id = 0;
        while (CompactThrift.TakeFieldHead(ref bytes, ref id) is { } type)
        {
            _fields[id] = (type, encoded[^bytes.Rest.Length..]);
            if (type is not (True or False))
                CompactThrift.Skip(ref bytes, type);
        }
        _length = encoded.Length - bytes.Rest.Length;
    }

    public bool Has(int id) => _fields.ContainsKey(id);

    public bool IsTrue(int id) => _fields.GetValueOrDefault(id).Type == True;

    public long? Integer(int id)
    {
        var (kind, value) = _fields.GetValueOrDefault(id);
        return kind is >= Int16 and <= Int64 ? new ByteScanner(value.Span).Signed() : null;
    }

    public string? Text(int id)
    {
        if (_fields.GetValueOrDefault(id) is not (Binary, var value))
            return null;
        var bytes = new ByteScanner(value.Span);
        return Encoding.UTF8.GetString(bytes.Take((long)bytes.Unsigned()));
    }

    public ThriftStruct? Inner(int id) => _fields.GetValueOrDefault(id) is (Struct, var value) ? new(value) : null;

    public IEnumerable<ThriftStruct> Items(int id)
    {
        if (_fields.GetValueOrDefault(id) is not (List, var value))
            yield break;
        var bytes = new ByteScanner(value.Span);
        var (type, count) = CompactThrift.TakeListHead(ref bytes);
        var rest = value[^bytes.Rest.Length..];
        for (; type == Struct && count > 0; count--)
        {
            var item = new ThriftStruct(rest);
            rest = rest[item._length..];
            yield return item;
        }
    }
}
