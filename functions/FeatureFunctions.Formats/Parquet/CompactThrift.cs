namespace FeatureFunctions.Formats.Parquet;

/// <summary>Walks the encoding of Parquet's metadata, so that no length or depth in it is believed unchecked.</summary>
internal static class CompactThrift
{
    private const int Deepest = 16;

    /// <summary>
    /// Takes a struct, and gives its integers and bools by their ids: 501 is field 1 of the struct in field 5.
    /// </summary>
    public static Dictionary<int, long> ReadIntegers(ref ByteScanner bytes)
    {
        var fields = new Dictionary<int, long>();
        ReadStruct(ref bytes, fields, 0, 0);
        return fields;
    }

    public static void Skip(ref ByteScanner bytes, int type) => ReadValue(ref bytes, type, null, 0, 0);

    /// <summary>
    /// Moves <paramref name="id"/> on to the next field and gives its type; null at the struct's end.
    /// </summary>
    public static int? TakeFieldHead(ref ByteScanner bytes, ref int id)
    {
        var head = bytes.Take(1)[0];
        if (head == 0)
            return null;
        id = head >> 4 == 0 ? (int)bytes.Signed() : id + (head >> 4);
        return head & 15;
    }

    public static (int Type, ulong Count) TakeListHead(ref ByteScanner bytes)
    {
        var head = bytes.Take(1)[0];
        return (head & 15, head >> 4 == 15 ? bytes.Unsigned() : (ulong)(head >> 4));
    }

    private static void ReadStruct(ref ByteScanner bytes, Dictionary<int, long>? fields, int parent, int depth)
    {
        var id = 0;
        while (TakeFieldHead(ref bytes, ref id) is { } type)
        {
            var key = (parent * 100) + Math.Clamp(id, 1, 99);
            var value = type is 1 or 2 ? type & 1 : ReadValue(ref bytes, type, depth == 0 ? fields : null, key, depth);
            fields?[key] = value;
        }
    }

    private static long ReadValue(ref ByteScanner bytes, int type, Dictionary<int, long>? fields, int key, int depth)
    {
        switch (type)
        {
            case 1 or 2 or 3:
                return bytes.Take(1)[0];
            case 4 or 5 or 6:
                return bytes.Signed();
            case 7 or 8:
                return bytes.Take(type == 7 ? sizeof(double) : (long)bytes.Unsigned()).Length;
            case 9 or 10 when depth < Deepest:
                var (itemType, count) = TakeListHead(ref bytes);
                for (; count > 0; count--)
                    ReadValue(ref bytes, itemType, null, 0, depth + 1);
                return 0;
            case 12 when depth < Deepest:
                ReadStruct(ref bytes, fields, fields is null ? 0 : key, depth + 1);
                return 0;
            default:
                throw new InvalidDataException("Its metadata is not valid.");
        }
    }
}
