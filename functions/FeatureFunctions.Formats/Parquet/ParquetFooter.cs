using System.Buffers;
using FeatureFunctions.Core.Data;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

internal sealed record WrittenGroup(int Rows, IReadOnlyList<WrittenChunk> Chunks);

/// <summary>
/// Writes the footer of a Parquet file whose row groups follow its magic with no gaps. The numbers are the field ids of parquet.thrift.
/// </summary>
internal sealed class ParquetFooter(IReadOnlyList<Field> fields, IReadOnlyList<WrittenGroup> groups)
{
    private const int Optional = (int)FieldRepetitionType.OPTIONAL;

    private long _nextChunk = Magic.Length;

    public static ReadOnlySpan<byte> Magic => "PAR1"u8;

    public void WriteTo(ArrayBufferWriter<byte> output)
    {
        var start = output.WrittenCount;
        ThriftWriter.Write(output, file =>
            file.Int32(1, 1)
                .StructList(2, Schema(), (element, write) => write(element))
                .Int64(3, groups.Sum(group => (long)group.Rows))
                .StructList(4, groups, WriteGroup)
                .Text(6, "featurefn version 1.0.0")
                .StructList(7, fields, (order, _) => order.Struct(1))
        );
        output.Write(BitConverter.GetBytes(output.WrittenCount - start));
        output.Write(Magic);
    }

    // The schema is its tree, depth first. A list has the three levels that every reader knows.
    private List<Action<ThriftWriter>> Schema()
    {
        List<Action<ThriftWriter>> elements = [root => root.Text(4, "schema").Int32(5, fields.Count)];
        foreach (var (name, type) in fields)
        {
            if (type.IsList())
            {
                elements.Add(list =>
                    list.Int32(3, Optional)
                        .Text(4, name)
                        .Int32(5, 1)
                        .Int32(6, (int)ConvertedType.LIST)
                        .Struct(10, logical => logical.Struct(3))
                );
                elements.Add(items => items.Int32(3, (int)FieldRepetitionType.REPEATED).Text(4, "list").Int32(5, 1));
            }
            elements.Add(leaf => WriteLeaf(leaf, PathOf(new(name, type))[^1], StoredType.Of(type)));
        }
        return elements;
    }

    private static string[] PathOf(Field field) => field.Type.IsList() ? [field.Name, "list", "element"] : [field.Name];

    private static void WriteLeaf(ThriftWriter element, string name, StoredType type)
    {
        element.Int32(1, (int)type.Physical).Int32(3, Optional).Text(4, name);
        if (type.Converted is not { } converted)
            return;
        element
            .Int32(6, (int)converted)
            .Struct(10, logical =>
            {
                if (converted == ConvertedType.TIMESTAMP_MICROS)
                    logical.Struct(8, instant => instant.True(1).Struct(2, unit => unit.Struct(2)));
                else
                    logical.Struct(converted == ConvertedType.DATE ? 6 : 1);
            });
    }

    private void WriteGroup(ThriftWriter writer, WrittenGroup group) =>
        writer
            .StructList(1, group.Chunks, (column, chunk) =>
            {
                column.Int64(2, _nextChunk).Struct(3, meta => WriteChunk(meta, chunk, _nextChunk));
                _nextChunk += chunk.Size;
            })
            .Int64(2, group.Chunks.Sum(chunk => chunk.UnpackedSize))
            .Int64(3, group.Rows);

    private static void WriteChunk(ThriftWriter meta, WrittenChunk chunk, long start)
    {
        int[] plain = [(int)Encoding.PLAIN, (int)Encoding.RLE];
        meta.Int32(1, (int)StoredType.Of(chunk.Field.Type).Physical)
            .Int32List(2, chunk.DictionarySize > 0 ? [.. plain, (int)Encoding.RLE_DICTIONARY] : plain)
            .TextList(3, PathOf(chunk.Field))
            .Int32(4, (int)CompressionCodec.SNAPPY)
            .Int64(5, chunk.Entries)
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
}
