using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <summary>A set of a file's rows, one bit each.</summary>
[JsonConverter(typeof(Packed))]
internal sealed class RowMask(byte[] bits)
{
    private readonly byte[] _bits = bits;

    public static RowMask For(long rows) => new(new byte[(rows + 7) / 8]);

    public static RowMask Where(long rows, Func<int, bool> holds)
    {
        var mask = For(rows);
        for (var row = 0; row < rows; row++)
        {
            if (holds(row))
                mask.Add(row);
        }
        return mask;
    }

    public void Add(int row) => _bits[row >> 3] |= (byte)(1 << (row & 7));

    public bool Contains(int row) => (_bits[row >> 3] & (1 << (row & 7))) != 0;

    public long Count() => _bits.Sum(eight => (long)BitOperations.PopCount(eight));

    /// <summary>Its rows within one row group, counted from that group's start.</summary>
    public int[] RowsIn(FilePart part)
    {
        var first = part.FirstRow;
        return RowOrder.Where(part.Group.Rows, row => Contains(first + row));
    }

    public bool Touches(FilePart part) => Enumerable.Range(part.FirstRow, part.Group.Rows).Any(Contains);

    // Most masks are nearly empty or nearly full, and deflate to a few bytes.
    private sealed class Packed : JsonConverter<RowMask>
    {
        public override RowMask Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
            new(Deflate.Unpack(reader.GetBytesFromBase64()));

        public override void Write(Utf8JsonWriter writer, RowMask mask, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(Deflate.Pack(mask._bits));
    }
}
