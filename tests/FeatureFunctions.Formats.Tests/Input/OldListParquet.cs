using System.Buffers;
using FeatureFunctions.Formats.Parquet;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>The lists [1, 2, 3], [] and [4] as early writers laid them out, with the first cut between two pages.</summary>
internal static class OldListParquet
{
    private const int Int32 = 1,
        Required = 0,
        Repeated = 2,
        List = 3,
        Rle = 3;

    /// <param name="inGroup">The two-level layout. Otherwise a bare repeated field.</param>
    public static byte[] Of(bool inGroup)
    {
        var file = new ArrayBufferWriter<byte>();
        file.Write("PAR1"u8);
        WritePage(file, entries: 2, repetitions: 0b10, definitions: 0b11, [1, 2]);
        WritePage(file, entries: 3, repetitions: 0b001, definitions: 0b101, [3, 4]);
        var size = file.WrittenCount - 4;

        string[] path = inGroup ? ["n", "array"] : ["n"];
        List<Action<ThriftWriter>> schema = [root => root.Text(4, "schema").Int32(5, 1)];
        if (inGroup)
            schema.Add(group => group.Int32(3, Required).Text(4, "n").Int32(5, 1).Int32(6, List));
        schema.Add(leaf => leaf.Int32(1, Int32).Int32(3, Repeated).Text(4, path[^1]));
        void Chunk(ThriftWriter meta) =>
            meta.Int32(1, Int32)
                .Int32List(2, [0, Rle])
                .TextList(3, path)
                .Int32(4, 0)
                .Int64(5, 5)
                .Int64(6, size)
                .Int64(7, size)
                .Int64(9, 4);
        void Group(ThriftWriter group) =>
            group.StructList(1, [0], (column, _) => column.Int64(2, 4).Struct(3, Chunk)).Int64(2, size).Int64(3, 3);
        ThriftWriter.Write(file, footer =>
            footer
                .Int32(1, 1)
                .StructList(2, schema, (element, write) => write(element))
                .Int64(3, 3)
                .StructList(4, [0], (group, _) => Group(group))
        );

        return [.. file.WrittenSpan, .. BitConverter.GetBytes(file.WrittenCount - size - 4), .. "PAR1"u8];
    }

    // Each kind of level is two bytes: the header of one packed group, and its bits.
    private static void WritePage(
        ArrayBufferWriter<byte> file,
        int entries,
        byte repetitions,
        byte definitions,
        int[] values
    )
    {
        byte[] body =
        [
            2,
            0,
            0,
            0,
            3,
            repetitions,
            2,
            0,
            0,
            0,
            3,
            definitions,
            .. values.SelectMany(BitConverter.GetBytes),
        ];
        ThriftWriter.Write(file, header =>
            header
                .Int32(1, 0)
                .Int32(2, body.Length)
                .Int32(3, body.Length)
                .Struct(5, data => data.Int32(1, entries).Int32(2, 0).Int32(3, Rle).Int32(4, Rle))
        );
        file.Write(body);
    }
}
