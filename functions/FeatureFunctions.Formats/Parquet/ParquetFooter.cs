using System.Buffers;
using FeatureFunctions.Core.Data;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Gathers what a Parquet file holds, and writes its footer. The numbers are the field ids of parquet.thrift.
/// </summary>
internal sealed class ParquetFooter(IReadOnlyList<Field> fields)
{
    private readonly List<Group> _groups = [];
    private long _end = Magic.Length;

    public static ReadOnlySpan<byte> Magic => "PAR1"u8;

    /// <param name="chunks">As they follow the last row group in the file, with no gaps.</param>
    public void Add(int rows, IEnumerable<WrittenChunk> chunks) =>
        _groups.Add(new(rows, [.. chunks.Select(chunk => new Placed(chunk, (_end += chunk.Size) - chunk.Size))]));

    public void WriteTo(ArrayBufferWriter<byte> output)
    {
        var start = output.WrittenCount;
        ThriftWriter.Write(output, file =>
            file.Int32(1, 1)
                .StructList(2, [null, .. fields.Cast<Field?>()], WriteElement)
                .Int64(3, _groups.Sum(group => (long)group.Rows))
                .StructList(4, _groups, WriteGroup)
                .Text(6, "featurefn version 1.0.0")
                .StructList(7, fields, (order, _) => order.Struct(1))
        );
        output.Write(BitConverter.GetBytes(output.WrittenCount - start));
        output.Write(Magic);
    }

    private static int PhysicalType(DataType type) =>
        (int)(
            type switch
            {
                DataType.String => Physical.BYTE_ARRAY,
                DataType.Double => Physical.DOUBLE,
                DataType.Bool => Physical.BOOLEAN,
                DataType.Date => Physical.INT32,
                _ => Physical.INT64,
            }
        );

    // The schema starts with its root, here null.
    private void WriteElement(ThriftWriter element, Field? column)
    {
        if (column is not var (name, type))
        {
            element.Text(4, "schema").Int32(5, fields.Count);
            return;
        }
        element.Int32(1, PhysicalType(type)).Int32(3, (int)FieldRepetitionType.OPTIONAL).Text(4, name);
        if (type == DataType.String)
            element.Int32(6, (int)ConvertedType.UTF8).Struct(10, logical => logical.Struct(1));
        else if (type == DataType.Date)
            element.Int32(6, (int)ConvertedType.DATE).Struct(10, logical => logical.Struct(6));
        else if (type == DataType.Timestamp)
            element
                .Int32(6, (int)ConvertedType.TIMESTAMP_MICROS)
                .Struct(10, logical => logical.Struct(8, instant => instant.True(1).Struct(2, unit => unit.Struct(2))));
    }

    private static void WriteGroup(ThriftWriter writer, Group group) =>
        writer
            .StructList(1, group.Chunks, (column, placed) =>
                column
                    .Int64(2, placed.Start)
                    .Struct(3, meta => WriteChunk(meta, placed.Chunk, placed.Start, group.Rows))
            )
            .Int64(2, group.Chunks.Sum(placed => placed.Chunk.UnpackedSize))
            .Int64(3, group.Rows);

    private static void WriteChunk(ThriftWriter meta, WrittenChunk chunk, long start, int rows)
    {
        int[] plain = [(int)Encoding.PLAIN, (int)Encoding.RLE];
        meta.Int32(1, PhysicalType(chunk.Field.Type))
            .Int32List(2, chunk.DictionarySize > 0 ? [.. plain, (int)Encoding.RLE_DICTIONARY] : plain)
            .TextList(3, [chunk.Field.Name])
            .Int32(4, (int)CompressionCodec.SNAPPY)
            .Int64(5, rows)
            .Int64(6, chunk.UnpackedSize)
            .Int64(7, chunk.Size)
            .Int64(9, start + chunk.DictionarySize);
        if (chunk.DictionarySize > 0)
            meta.Int64(11, start);
        meta.Struct(12, statistics =>
        {
            statistics.Int64(3, chunk.Nulls);
            var width = chunk.Field.Type == DataType.Date ? sizeof(int) : sizeof(long);
            if (chunk.Range is var (least, greatest))
                statistics
                    .Binary(5, BitConverter.GetBytes(greatest).AsSpan(0, width))
                    .Binary(6, BitConverter.GetBytes(least).AsSpan(0, width));
        });
    }

    private sealed record Placed(WrittenChunk Chunk, long Start);

    private sealed record Group(int Rows, IReadOnlyList<Placed> Chunks);
}
