using System.Buffers;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Writes each batch as one row group, or as several when it is large.</summary>
internal sealed class ParquetTableWriter : ITableWriter
{
    public const int LargestRowGroup = 128 * 1024;

    private readonly Stream _output;
    private readonly IReadOnlyList<Field> _fields;
    private readonly ParquetFooter _footer;
    private readonly ArrayBufferWriter<byte> _unwritten = new();

    public ParquetTableWriter(Stream output, IReadOnlyList<Field> fields)
    {
        (_output, _fields, _footer) = (output, fields, new(fields));
        _unwritten.Write(ParquetFooter.Magic);
    }

    public int RowGroupRows { get; init; } = LargestRowGroup;

    public async Task WriteAsync(Batch rows, CancellationToken cancellation)
    {
        for (var start = 0; start < rows.RowCount; start += RowGroupRows)
            await WriteGroupAsync(rows, start, Math.Min(RowGroupRows, rows.RowCount - start), cancellation);
    }

    public Task WriteGroupAsync(Batch rows, int start, int length, CancellationToken cancellation)
    {
        EncodeGroup(rows, start, length);
        return FlushAsync(cancellation);
    }

    public Task CompleteAsync(CancellationToken cancellation)
    {
        _footer.WriteTo(_unwritten);
        return FlushAsync(cancellation);
    }

    // A column under two names, as the event time often is, is encoded once.
    private void EncodeGroup(Batch rows, int start, int length)
    {
        var encoded = new Dictionary<Column, (WrittenChunk Chunk, int At)>();
        var chunks = new List<WrittenChunk>();
        foreach (var field in _fields)
        {
            var (column, at) = (rows[field.Name], _unwritten.WrittenCount);
            if (encoded.TryGetValue(column, out var same))
                _unwritten.Write(_unwritten.WrittenSpan.Slice(same.At, same.Chunk.Size));
            else
                encoded[column] = same = (new ChunkEncoder(field, column, _unwritten).Write(start, length), at);
            chunks.Add(same.Chunk with { Field = field });
        }
        _footer.Add(length, chunks);
    }

    private async Task FlushAsync(CancellationToken cancellation)
    {
        await _output.WriteAsync(_unwritten.WrittenMemory, cancellation);
        _unwritten.ResetWrittenCount();
    }
}
