using System.Buffers;
using System.Buffers.Binary;
using System.IO.Pipelines;
using FeatureFunctions.Core.Data;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>A whole Parquet file of our own making, in memory.</summary>
internal sealed class StoredParquet(ReadOnlyMemory<byte> content, FileMetaData footer)
{
    private readonly List<Field> _fields = FieldsOf(footer);

    /// <summary>Writes one row group for each batch, or several of <paramref name="rowGroupRows"/> rows.</summary>
    public static Task<ReadOnlyMemory<byte>> WriteAsync(
        IReadOnlyList<Field> fields,
        IEnumerable<Batch> groups,
        CancellationToken cancellation,
        int rowGroupRows = ParquetTableWriter.LargestRowGroup
    ) => WriteAsync(fields, rowGroupRows, async writer =>
        {
            foreach (var group in groups)
                await writer.WriteAsync(group, cancellation);
        });

    /// <summary>Writes row groups of exactly these lengths.</summary>
    public static Task<ReadOnlyMemory<byte>> WriteAsync(
        Batch rows,
        IEnumerable<int> groups,
        CancellationToken cancellation
    ) => WriteAsync(rows.Fields, ParquetTableWriter.LargestRowGroup, async writer =>
        {
            var start = 0;
            foreach (var length in groups)
            {
                await writer.WriteGroupAsync(rows, start, length, cancellation);
                start += length;
            }
        });

    public static StoredParquet Open(ReadOnlyMemory<byte> content)
    {
        if (content.Length < 3 * sizeof(int) || !content.Span.EndsWith(ParquetFooter.Magic))
            throw new InvalidDataException("Its footer is missing.");
        var beforeTail = content[..^(2 * sizeof(int))];
        var footerSize = BinaryPrimitives.ReadInt32LittleEndian(content.Span[beforeTail.Length..]);
        if (footerSize < 0 || footerSize > beforeTail.Length)
            throw new InvalidDataException("Its footer has an impossible size.");
        return new(content, FooterReader.Read(beforeTail[^footerSize..]));
    }

    public int RowGroups => footer.RowGroups.Count;

    /// <summary>Its columns, for a file whose writer is not known.</summary>
    public IReadOnlyList<Field> Fields => _fields;

    public Batch ReadAll(IReadOnlyList<Field> fields) =>
        Batch.Concat(fields, [.. Enumerable.Range(0, RowGroups).Select(group => Read(group, fields))]);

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
        var place = _fields.FindIndex(stored => stored.Name == field.Name);
        if (place < 0)
            return Column.Repeat(field.Type, Value.Null, rows);
        var meta = group.Columns[place].MetaData!;
        if (field.Type.IsList())
            return ReadLists(meta, field.Type, rows);

        var chunk = content.Slice((int)ParquetPage.FirstOf(meta), (int)meta.TotalCompressedSize);
        var leaf = new LeafShape(meta.Type, FixedLength: 0, MaxDefinition: 1, MaxRepetition: 0);
        var values = new ValueDecoder(leaf);
        var decoded = new ChunkDecoder(leaf, meta.Codec, values).Read(chunk, ParquetPage.Walk(chunk.Span, rows));
        return values.AllWereText
            ? new(field.Type, decoded.Bits, decoded.Nulls, [.. values.Texts])
            : throw new InvalidDataException($"The column '{field.Name}' holds bytes that are not text.");
    }

    private Column ReadLists(ColumnMetaData chunk, DataType type, int rows)
    {
        var leaf = new LeafShape(chunk.Type, FixedLength: 0, MaxDefinition: ListEncoder.ItemLevel, MaxRepetition: 1);
        var values = new ValueDecoder(leaf);
        var lists = new ListDecoder(leaf, ListEncoder.EmptyLevel + 1, chunk, values, (start, _) =>
            content[(int)start..]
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

    // Each has one chunk in a row group, in the same order.
    private static List<Field> FieldsOf(FileMetaData footer)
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

    // A pipe keeps what it is given in small pooled blocks, where a growing array would be copied again and again.
    private static async Task<ReadOnlyMemory<byte>> WriteAsync(
        IReadOnlyList<Field> fields,
        int rowGroupRows,
        Func<ParquetTableWriter, Task> write
    )
    {
        var pipe = new Pipe(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: 64 << 10));
        var writer = new ParquetTableWriter(pipe.Writer.AsStream(), fields) { RowGroupRows = rowGroupRows };
        await write(writer);
        await writer.CompleteAsync(CancellationToken.None);
        await pipe.Writer.CompleteAsync();

        var written = (await pipe.Reader.ReadAsync()).Buffer;
        var content = GC.AllocateUninitializedArray<byte>(checked((int)written.Length));
        written.CopyTo(content);
        await pipe.Reader.CompleteAsync();
        return content;
    }
}
