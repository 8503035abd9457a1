using System.Buffers;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Writes each batch as one row group, or as several when it is large.</summary>
internal sealed class ParquetTableWriter : ITableWriter
{
    public const int LargestRowGroup = 128 * 1024;

    private const int ListCharactersInGroup = 1 << 19;

    // Short lists often repeat their items, and a larger group shares one dictionary among more of them.
    private const int ShortListCharactersInGroup = 3 << 19;
    private const int LongestShortList = 128;

    private readonly Stream _output;
    private readonly IReadOnlyList<Field> _fields;
    private readonly List<WrittenGroup> _groups = [];
    private readonly ArrayBufferWriter<byte> _unwritten = new();

    /// <param name="isPiece">It writes only row groups, for whoever puts the file together from <see cref="Groups"/>.</param>
    public ParquetTableWriter(Stream output, IReadOnlyList<Field> fields, bool isPiece = false)
    {
        _output = output;
        _fields = fields;
        if (!isPiece)
            _unwritten.Write(ParquetFooter.Magic);
    }

    public IReadOnlyList<WrittenGroup> Groups => _groups;

    public int RowGroupRows { get; init; } = LargestRowGroup;

    public async Task WriteAsync(Batch rows, CancellationToken cancellation)
    {
        var most = GroupRows(rows, RowGroupRows);
        for (var start = 0; start < rows.RowCount; start += most)
            await WriteGroupAsync(rows, start, Math.Min(most, rows.RowCount - start), cancellation);
    }

    /// <summary>The rows for one group: fewer than <paramref name="most"/> where lists are long.</summary>
    public static int GroupRows(Batch rows, int most)
    {
        var lists = rows.Columns.Where(column => column.Type.IsList());
        var longestRow = lists.Sum(column => (long)column.TextLengths().DefaultIfEmpty().Max());
        var characters = longestRow <= LongestShortList ? ShortListCharactersInGroup : ListCharactersInGroup;
        return (int)Math.Clamp(characters / (longestRow + 1), 1, most);
    }

    public Task WriteGroupAsync(Batch rows, int start, int length, CancellationToken cancellation)
    {
        EncodeGroup(rows, start, length);
        return FlushAsync(cancellation);
    }

    public Task CompleteAsync(CancellationToken cancellation)
    {
        new ParquetFooter(_fields, _groups).WriteTo(_unwritten);
        return FlushAsync(cancellation);
    }

    // A column under two names, as the event time often is, is encoded once.
    private void EncodeGroup(Batch rows, int start, int length)
    {
        var encoded = new Dictionary<Column, (WrittenChunk Chunk, int At)>();
        var chunks = new List<WrittenChunk>();
        foreach (var field in _fields)
        {
            var column = rows[field.Name];
            var at = _unwritten.WrittenCount;
            if (encoded.TryGetValue(column, out var same))
                _unwritten.Write(_unwritten.WrittenSpan.Slice(same.At, same.Chunk.Size));
            else if (field.Type.IsList())
                encoded[column] = (ListEncoder.Write(field, column, start, length, _unwritten), at);
            else
                encoded[column] = (new ChunkEncoder(field, column, _unwritten).Write(start, length), at);
            chunks.Add(encoded[column].Chunk with { Field = field });
        }
        _groups.Add(new(length, chunks));
    }

    private async Task FlushAsync(CancellationToken cancellation)
    {
        await _output.WriteAsync(_unwritten.WrittenMemory, cancellation);
        _unwritten.ResetWrittenCount();
    }
}
