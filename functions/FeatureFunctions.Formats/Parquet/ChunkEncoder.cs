using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using Parquet.Meta;
using Snappier;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>What the footer must say of a column chunk.</summary>
/// <param name="Entries">Its rows, or in a column of lists their items, with one for each list that has none.</param>
/// <param name="DictionarySize">The bytes before its data page; 0 with no dictionary.</param>
/// <param name="Range">The least and greatest value, for whole numbers, dates and instants.</param>
internal sealed record WrittenChunk(
    Field Field,
    int Entries,
    int DictionarySize,
    int Size,
    long UnpackedSize,
    int Nulls,
    ValueRange? Range
);

internal readonly record struct ValueRange(long Least, long Greatest);

/// <summary>
/// Writes a column chunk as one Snappy page, plain or behind a dictionary: the encodings that every reader knows.
/// It works on a column's bits in place, where a library would convert each value twice.
/// </summary>
internal sealed class ChunkEncoder(Field field, Column column, ArrayBufferWriter<byte> output)
{
    private long _unpackedSize;

    public WrittenChunk Write(int start, int rows)
    {
        var nulls = column.Nulls is null ? default : column.Nulls.AsSpan(start, rows);
        var hasNulls = nulls.Contains(true);
        using var present = new Rented<long>(hasNulls ? rows : 0);
        using var levels = new Rented<byte>(PackedRuns.MostBytes(rows, 1));
        ReadOnlySpan<long> values = column.Bits.AsSpan(start, rows);
        int levelBytes;
        if (hasNulls)
        {
            using var flags = new Rented<int>(rows);
            values = DropNulls(values, nulls, present.Span, flags.Span);
            levelBytes = PackedRuns.Write(flags.Span, 1, levels.Span[sizeof(int)..]);
        }
        else
        {
            levelBytes = PackedRuns.WriteRun(1, rows, 1, levels.Span[sizeof(int)..]);
        }
        BinaryPrimitives.WriteInt32LittleEndian(levels.Span, levelBytes);
        return WriteValues(rows, levels.Span[..(sizeof(int) + levelBytes)], values);
    }

    private static Span<long> DropNulls(
        ReadOnlySpan<long> values,
        ReadOnlySpan<bool> nulls,
        Span<long> present,
        Span<int> flags
    )
    {
        var count = 0;
        for (var row = 0; row < values.Length; row++)
        {
            present[count] = values[row];
            flags[row] = nulls[row] ? 0 : 1;
            count += flags[row];
        }
        return present[..count];
    }

    /// <param name="rows">The entries, with a value or without.</param>
    /// <param name="levels">As a page starts with them.</param>
    public WrittenChunk WriteValues(int rows, ReadOnlySpan<byte> levels, ReadOnlySpan<long> values)
    {
        using var entries = new Rented<long>(
            field.Type switch
            {
                DataType.String => values.Length,
                DataType.Bool => 0,
                _ => values.Length / 2,
            }
        );
        using var codes = new Rented<int>(values.Length);
        var count = ValueDictionary.TryBuild(values, entries.Span, codes.Span);
        var (distinctSize, plainSize) =
            field.Type == DataType.String ? TextSizes(entries.Span[..count], codes.Span) : default;
        // A dictionary of texts must save a third of their size.
        if (field.Type == DataType.String && 2 * plainSize <= 3 * distinctSize)
            count = 0;
        else if (field.Type == DataType.String)
            count = ValueDictionary.JoinEqualTexts(column.Pool, entries.Span[..count], codes.Span);

        var first = output.WrittenCount;
        var dictionarySize = 0;
        if (count > 0)
        {
            WritePlainPage([], entries.Span[..count], distinctSize, PageType.DICTIONARY_PAGE, count);
            dictionarySize = output.WrittenCount - first;
            WriteCodesPage(levels, codes.Span, BitOperations.Log2((uint)count - 1) + 1, rows);
        }
        else
        {
            WritePlainPage(levels, values, plainSize, PageType.DATA_PAGE, rows);
        }
        return new(
            field,
            rows,
            dictionarySize,
            output.WrittenCount - first,
            _unpackedSize,
            rows - values.Length,
            RangeOf(count > 0 ? entries.Span[..count] : values)
        );
    }

    private ValueRange? RangeOf(ReadOnlySpan<long> values)
    {
        if (values.IsEmpty || field.Type is not (DataType.Long or DataType.Date or DataType.Timestamp))
            return null;
        var least = values[0];
        var greatest = values[0];
        foreach (var value in values)
        {
            least = Math.Min(least, value);
            greatest = Math.Max(greatest, value);
        }
        return new(least, greatest);
    }

    // As if each character took one byte.
    private (long Distinct, long Plain) TextSizes(ReadOnlySpan<long> entries, ReadOnlySpan<int> codes)
    {
        using var rented = new Rented<int>(entries.Length);
        var sizes = rented.Span;
        var texts = column.Pool;
        var distinct = 0L;
        var plain = 0L;
        for (var i = 0; i < entries.Length; i++)
        {
            sizes[i] = sizeof(int) + texts[entries[i]].Length;
            distinct += sizes[i];
        }
        foreach (var code in codes)
            plain += sizes[code];
        return (distinct, plain);
    }

    private void WriteCodesPage(ReadOnlySpan<byte> levels, ReadOnlySpan<int> codes, int width, int rows)
    {
        using var page = new Rented<byte>(levels.Length + 1 + PackedRuns.MostBytes(codes.Length, width));
        levels.CopyTo(page.Span);
        page.Span[levels.Length] = (byte)width;
        var size = levels.Length + 1 + PackedRuns.Write(codes, width, page.Span[(levels.Length + 1)..]);
        WritePage(page.Span[..size], PageType.DATA_PAGE, rows, Encoding.RLE_DICTIONARY);
    }

    private void WritePlainPage(
        ReadOnlySpan<byte> levels,
        ReadOnlySpan<long> values,
        long textSize,
        PageType type,
        int count
    )
    {
        // A character takes at most three bytes.
        var mostBytes = field.Type == DataType.String ? 3 * textSize : (long)values.Length * sizeof(long);
        using var page = new Rented<byte>(checked((int)(levels.Length + mostBytes)));
        levels.CopyTo(page.Span);
        var size = levels.Length + WritePlain(values, page.Span[levels.Length..]);
        WritePage(page.Span[..size], type, count, Encoding.PLAIN);
    }

    private int WritePlain(ReadOnlySpan<long> values, Span<byte> bytes)
    {
        var size = 0;
        switch (field.Type)
        {
            case DataType.String:
                foreach (var code in values)
                {
                    var length = System.Text.Encoding.UTF8.GetBytes(column.Pool[code], bytes[(size + sizeof(int))..]);
                    BinaryPrimitives.WriteInt32LittleEndian(bytes[size..], length);
                    size += sizeof(int) + length;
                }
                return size;
            case DataType.Bool:
                size = (values.Length + 7) / 8;
                bytes[..size].Clear();
                for (var i = 0; i < values.Length; i++)
                    bytes[i >> 3] |= (byte)(values[i] << (i & 7));
                return size;
            case DataType.Date:
                for (var i = 0; i < values.Length; i++)
                    BinaryPrimitives.WriteInt32LittleEndian(bytes[(i * sizeof(int))..], (int)values[i]);
                return values.Length * sizeof(int);
            default:
                MemoryMarshal.AsBytes(values).CopyTo(bytes);
                return values.Length * sizeof(long);
        }
    }

    private void WritePage(ReadOnlySpan<byte> page, PageType type, int count, Encoding encoding)
    {
        using var packed = new Rented<byte>(Snappy.GetMaxCompressedLength(page.Length));
        var packedSize = Snappy.Compress(page, packed.Span);
        var size = page.Length;
        var first = output.WrittenCount;
        ThriftWriter.Write(output, header =>
        {
            header.Int32(1, (int)type).Int32(2, size).Int32(3, packedSize);
            if (type == PageType.DICTIONARY_PAGE)
                header.Struct(7, dictionary => dictionary.Int32(1, count).Int32(2, (int)encoding));
            else
                header.Struct(5, data =>
                    data.Int32(1, count).Int32(2, (int)encoding).Int32(3, (int)Encoding.RLE).Int32(4, (int)Encoding.RLE)
                );
        });
        _unpackedSize += output.WrittenCount - first + size;
        output.Write(packed.Span[..packedSize]);
    }
}
