using System.Buffers;
using System.Text;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Writes one struct in the encoding of Parquet's metadata. Fields go in ascending order of their ids, at most 15
/// apart.
/// </summary>
internal sealed class ThriftWriter(IBufferWriter<byte> output)
{
    private const int TrueType = 1,
        Int32Type = 5,
        Int64Type = 6,
        BinaryType = 8,
        ListType = 9,
        StructType = 12;

    private int _lastId;

    public static void Write(IBufferWriter<byte> output, Action<ThriftWriter> fields)
    {
        fields(new(output));
        output.Write<byte>([0]);
    }

    public static int WriteUnsigned(ulong number, Span<byte> bytes)
    {
        var length = 0;
        while (number >= 0x80)
        {
            bytes[length] = (byte)(number | 0x80);
            number >>= 7;
            length++;
        }
        bytes[length] = (byte)number;
        return length + 1;
    }

    public ThriftWriter True(int id) => Field(id, TrueType);

    public ThriftWriter Int32(int id, int number) => Field(id, Int32Type).Signed(number);

    public ThriftWriter Int64(int id, long number) => Field(id, Int64Type).Signed(number);

    public ThriftWriter Binary(int id, ReadOnlySpan<byte> bytes) => Field(id, BinaryType).Bytes(bytes);

    public ThriftWriter Text(int id, string text) => Binary(id, Encoding.UTF8.GetBytes(text));

    public ThriftWriter Struct(int id, Action<ThriftWriter>? fields = null)
    {
        Field(id, StructType);
        Write(output, fields ?? (_ => { }));
        return this;
    }

    public ThriftWriter Int32List(int id, int[] numbers) => List(id, Int32Type, numbers, number => Signed(number));

    public ThriftWriter TextList(int id, string[] texts) =>
        List(id, BinaryType, texts, text => Bytes(Encoding.UTF8.GetBytes(text)));

    public ThriftWriter StructList<T>(int id, IReadOnlyList<T> items, Action<ThriftWriter, T> fields) =>
        List(id, StructType, items, item => Write(output, inner => fields(inner, item)));

    private ThriftWriter List<T>(int id, int type, IReadOnlyList<T> items, Action<T> write)
    {
        Field(id, ListType);
        output.Write([(byte)((Math.Min(items.Count, 15) << 4) | type)]);
        if (items.Count >= 15)
            Unsigned((ulong)items.Count);
        foreach (var item in items)
            write(item);
        return this;
    }

    private ThriftWriter Field(int id, int type)
    {
        output.Write([(byte)(((id - _lastId) << 4) | type)]);
        _lastId = id;
        return this;
    }

    private ThriftWriter Bytes(ReadOnlySpan<byte> bytes)
    {
        Unsigned((ulong)bytes.Length);
        output.Write(bytes);
        return this;
    }

    private ThriftWriter Signed(long number) => Unsigned((ulong)((number << 1) ^ (number >> 63)));

    private ThriftWriter Unsigned(ulong number)
    {
        output.Advance(WriteUnsigned(number, output.GetSpan(10)));
        return this;
    }
}
