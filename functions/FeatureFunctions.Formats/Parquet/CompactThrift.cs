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

    public static void Check(ReadOnlySpan<byte> encoded)
    {
        var bytes = new ByteScanner(encoded);
        ReadStruct(ref bytes, null, 0, 0);
    }

    private static void ReadStruct(ref ByteScanner bytes, Dictionary<int, long>? fields, int parent, int depth)
    {
        for (var id = 0; bytes.Take(1)[0] is not 0 and var head; )
        {
            id = head >> 4 == 0 ? (int)bytes.Signed() : id + (head >> 4);
            var key = (parent * 100) + Math.Clamp(id, 1, 99);
            var value = (head & 15) is 1 or 2
                ? head & 1
                : ReadValue(ref bytes, head & 15, depth == 0 ? fields : null, key, depth);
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
            case 9 when depth < Deepest:
                var head = bytes.Take(1)[0];
                for (var left = head >> 4 == 15 ? bytes.Unsigned() : (ulong)(head >> 4); left > 0; left--)
                    ReadValue(ref bytes, head & 15, null, 0, depth + 1);
                return 0;
            case 12 when depth < Deepest:
                ReadStruct(ref bytes, fields, fields is null ? 0 : key, depth + 1);
                return 0;
            default:
                throw new InvalidDataException("Its metadata is not valid.");
        }
    }
}
