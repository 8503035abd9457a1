using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using Parquet;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>A whole Parquet file of our own making, in memory.</summary>
internal sealed class StoredParquet(ReadOnlyMemory<byte> content, FileMetaData footer)
{
    /// <summary>Writes one row group for each batch, or several of <paramref name="rowGroupRows"/> rows.</summary>
    public static async Task<ReadOnlyMemory<byte>> WriteAsync(
        IReadOnlyList<Field> fields,
        IEnumerable<Batch> groups,
        CancellationToken cancellation,
        int rowGroupRows = ParquetTableWriter.LargestRowGroup
    )
    {
        using var output = new MemoryStream();
        var writer = new ParquetTableWriter(output, fields) { RowGroupRows = rowGroupRows };
        foreach (var group in groups)
            await writer.WriteAsync(group, cancellation);
        await writer.CompleteAsync(cancellation);
        return output.ToArray();
    }

    /// <summary>Writes row groups of exactly these lengths.</summary>
    public static async Task<ReadOnlyMemory<byte>> WriteAsync(
        Batch rows,
        IEnumerable<int> groups,
        CancellationToken cancellation
    )
    {
        using var output = new MemoryStream();
        var writer = new ParquetTableWriter(output, rows.Fields);
        var start = 0;
        foreach (var length in groups)
        {
            await writer.WriteGroupAsync(rows, start, length, cancellation);
            start += length;
        }
        await writer.CompleteAsync(cancellation);
        return output.ToArray();
    }

    public static async Task<StoredParquet> OpenAsync(ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        var bytes = MemoryMarshal.TryGetArray(content, out var segment) ? segment : content.ToArray();
        using var stream = new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false);
        await using var reader = await ParquetReader.CreateAsync(stream, cancellationToken: cancellation);
        return new(content, reader.Metadata!);
    }

    public static async Task<Batch> ReadAsync(
        ReadOnlyMemory<byte> file,
        int rowGroup,
        IReadOnlyList<Field> fields,
        CancellationToken cancellation
    ) => (await OpenAsync(file, cancellation)).Read(rowGroup, fields);

    public int RowGroups => footer.RowGroups.Count;

    /// <summary>Its columns, for a file whose writer is not known.</summary>
    public IReadOnlyList<Field> Fields
    {
        get
        {
            var fields = new List<Field>();
            var elements = new Queue<SchemaElement>(footer.Schema.Skip(1));
            while (elements.TryDequeue(out var top))
            {
                var leaf = top;
                while (leaf.Type is null)
                    leaf = elements.Dequeue();
                var item = StoredType.Of(leaf).Type;
                fields.Add(new(top.Name, leaf == top ? item : item.ListOf()!.Value));
            }
            return fields;
        }
    }

    /// <summary>Reads some columns of one row group. A column added since the file was written is all null.</summary>
    public Batch Read(int rowGroup, IReadOnlyList<Field> fields)
    {
        var group = footer.RowGroups[rowGroup];
        return new(
            [.. fields.Select(field => field.Name)],
            [.. fields.Select(field => Read(group, field))],
            (int)group.NumRows
        );
    }

    private Column Read(RowGroup group, Field field)
    {
        var rows = (int)group.NumRows;
        if (group.Columns.Find(column => column.MetaData!.PathInSchema[0] == field.Name)?.MetaData is not { } meta)
            return Column.Repeat(field.Type, Value.Null, rows);
        if (field.Type.IsList())
            return ReadLists(meta, field.Type, rows);

        var chunk = content.Span.Slice((int)ParquetPage.FirstOf(meta), (int)meta.TotalCompressedSize);
        var leaf = new LeafShape(meta.Type, FixedLength: 0, MaxDefinition: 1, MaxRepetition: 0);
        var values = new ValueDecoder(leaf);
        var decoded = new ChunkDecoder(leaf, meta.Codec, values).Read(chunk, ParquetPage.Walk(chunk, rows));
        return values.AllWereText
            ? new(field.Type, decoded.Bits, decoded.Nulls, [.. values.Texts])
            : throw new InvalidDataException($"The column '{field.Name}' holds bytes that are not text.");
    }

    private Column ReadLists(ColumnMetaData chunk, DataType type, int rows)
    {
        var leaf = new LeafShape(chunk.Type, FixedLength: 0, MaxDefinition: ListEncoder.ItemLevel, MaxRepetition: 1);
        var values = new ValueDecoder(leaf);
        var lists = new ListDecoder(leaf, ListEncoder.EmptyLevel + 1, chunk, values, (start, _) =>
            content.Span[(int)start..]
        );
        var column = new ColumnBuilder(type, rows);
        for (var row = 0; row < rows; row++)
        {
            lists.ReadRow();
            if (lists.IsNull)
                column.AddNull();
            else
                column.AddList(
                    type == DataType.StringList ? PackedList.Of(lists.Items, values.Texts) : PackedList.Of(lists.Items)
                );
        }
        return column.Build();
    }
}
