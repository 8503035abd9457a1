using System.Buffers;
using System.Buffers.Binary;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>Writes a column of lists as the chunk of their items. <see cref="ChunkDecoder"/> explains the levels.</summary>
internal static class ListEncoder
{
    public const int NullLevel = 0,
        EmptyLevel = 1,
        ItemLevel = 3;

    private const int DefinitionWidth = 2;

    // In place of a number of items.
    private const int NoList = -1;

    public static WrittenChunk Write(Field field, Column column, int start, int rows, ArrayBufferWriter<byte> output)
    {
        var lists = column.Slice(start, rows);
        var counts = new int[rows];
        var entries = 0;
        for (var row = 0; row < rows; row++)
        {
            counts[row] = lists.IsNull(row) ? NoList : PackedList.Count(field.Type, lists.Pool[lists.Bits[row]]);
            entries += EntriesOf(counts[row]);
        }

        using var levels = new Rented<byte>(PackedRuns.MostBytes(entries, 1) + PackedRuns.MostRunBytes(rows));
        var size = WriteRepetitions(counts, entries, levels.Span);
        size += WriteDefinitions(counts, levels.Span[size..]);

        using var space = new Rented<long>(entries);
        var texts = new TextPool();
        var bits = Flatten(lists, texts, space.Span);
        var items = new Column(field.Type.Item(), [], null, texts.ToArray());
        var encoder = new ChunkEncoder(field with { Type = items.Type }, items, output);
        return encoder.WriteValues(entries, levels.Span[..size], bits);
    }

    // A row with no item still has one entry, whose level says why.
    private static int EntriesOf(int count) => Math.Max(count, 1);

    private static int LevelOf(int count) =>
        count switch
        {
            NoList => NullLevel,
            0 => EmptyLevel,
            _ => ItemLevel,
        };

    /// <summary>The bits of all items, end to end. Those of a text are its code in <paramref name="texts"/>.</summary>
    private static Span<long> Flatten(Column lists, TextPool texts, Span<long> bits)
    {
        var count = 0;
        for (var row = 0; row < lists.Length; row++)
        {
            var packed = lists.IsNull(row) ? [] : lists.Pool[lists.Bits[row]].AsSpan();
            if (lists.Type == DataType.StringList)
            {
                for (; !packed.IsEmpty; count++)
                    bits[count] = texts.CodeOf(PackedList.TakeText(ref packed));
            }
            else
            {
                var items = PackedList.Bits(packed);
                items.CopyTo(bits[count..]);
                count += items.Length;
            }
        }
        return bits[..count];
    }

    // One bit for each entry, which is clear where a row starts.
    private static int WriteRepetitions(int[] counts, int entries, Span<byte> output)
    {
        var header = PackedRuns.WriteGroupsHeader(entries, output[sizeof(int)..]);
        var bits = output.Slice(sizeof(int) + header, (entries + 7) / 8);
        bits.Fill(byte.MaxValue);
        var entry = 0;
        foreach (var count in counts)
        {
            bits[entry >> 3] &= (byte)~(1 << (entry & 7));
            entry += EntriesOf(count);
        }
        return PrefixLength(output, header + bits.Length);
    }

    // One run for each stretch of rows with the same level.
    private static int WriteDefinitions(int[] counts, Span<byte> output)
    {
        var runs = output[sizeof(int)..];
        var size = 0;
        var runLength = 0;
        for (var row = 0; row < counts.Length; row++)
        {
            var level = LevelOf(counts[row]);
            runLength += EntriesOf(counts[row]);
            if (row + 1 < counts.Length && LevelOf(counts[row + 1]) == level)
                continue;
            size += PackedRuns.WriteRun(level, runLength, DefinitionWidth, runs[size..]);
            runLength = 0;
        }
        return PrefixLength(output, size);
    }

    private static int PrefixLength(Span<byte> output, int length)
    {
        BinaryPrimitives.WriteInt32LittleEndian(output, length);
        return sizeof(int) + length;
    }
}
