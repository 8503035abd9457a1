using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>
/// A Parquet file of one column, v, in one page, put together from the specification. It is for what no engine at hand
/// writes.
/// </summary>
internal sealed record OnePageParquet(Physical Type, Encoding Encoding, int Rows, byte[] Values)
{
    public int FixedLength { get; init; }

    /// <summary>The definition levels as the page holds them. Without any, the column is required.</summary>
    public byte[] Levels { get; init; } = [];

    public Encoding LevelEncoding { get; init; } = Encoding.RLE;

    public bool IsVersion2 { get; init; }

    public int Nulls { get; init; }

    public CompressionCodec Codec { get; init; }

    public Func<byte[], byte[]> Pack { get; init; } = bytes => bytes;

    public byte[] ToBytes()
    {
        byte[] body = IsVersion2 ? [.. Levels, .. Pack(Values)] : Pack([.. Levels, .. Values]);
        (int, object) details = IsVersion2
            ? (8, Struct((1, Rows), (2, Nulls), (3, Rows), (4, Encoding), (5, Levels.Length), (6, 0)))
            : (5, Struct((1, Rows), (2, Encoding), (3, LevelEncoding), (4, LevelEncoding)));
        var header = Struct((1, IsVersion2 ? 3 : 0), (2, Levels.Length + Values.Length), (3, body.Length), details);
        long size = header.Length + body.Length;

        var column = Struct(
            (1, Type),
            (2, new object[] { Encoding }),
            (3, new object[] { "v" }),
            (4, Codec),
            (5, (long)Rows),
            (6, size),
            (7, size),
            (9, 4L),
            // Dremio has put a list under the id that the format later gave to a number.
            (15, new object[] { Struct((1, "its own")) })
        );
        var group = Struct((1, new object[] { Struct((2, 4L), (3, column)) }), (2, size), (3, (long)Rows));
        object[] schema =
        [
            Struct((4, "root"), (5, 1)),
            Struct((1, Type), (2, FixedLength), (3, Levels.Length > 0 ? 1 : 0), (4, "v")),
        ];
        var footer = Struct((1, 2), (2, schema), (3, (long)Rows), (4, new object[] { group }));
        return [.. "PAR1"u8, .. header, .. body, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8];
    }

    // Thrift's compact protocol, in which a byte array stands for a struct that is already encoded.
    private static byte[] Struct(params (int Id, object Value)[] fields)
    {
        var bytes = new List<byte>();
        var lastId = 0;
        foreach (var (id, value) in fields)
        {
            var (type, encoded) = Encode(value);
            bytes.AddRange([(byte)(((id - lastId) << 4) | type), .. encoded]);
            lastId = id;
        }
        return [.. bytes, 0];
    }

    private static (int Type, byte[] Bytes) Encode(object value) =>
        value switch
        {
            long number => (6, AvroBytes.Number(number)),
            string text => (8, [(byte)text.Length, .. text.Select(letter => (byte)letter)]),
            object[] list => (
                9,
                [(byte)((list.Length << 4) | Encode(list[0]).Type), .. list.SelectMany(item => Encode(item).Bytes)]
            ),
            byte[] encoded => (12, encoded),
            _ => (5, AvroBytes.Number((int)value)),
        };
}
