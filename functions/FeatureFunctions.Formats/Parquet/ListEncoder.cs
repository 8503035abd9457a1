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

    public static WrittenChunk Write(Field field, Column lists, int start, int rows, ArrayBufferWriter<byte> output)
    {
        var counts = new int[rows];
        for (var row = 0; row < rows; row++)
            counts[row] = PackedList.Count(field.Type, lists[start + row].Pooled);

        var entries = counts.Sum(count => Math.Max(count, 1));
        using var repetitions = new Rented<int>(entries);
        using var definitions = new Rented<int>(entries);
        repetitions.Span.Fill(1);
        definitions.Span.Fill(ItemLevel);
        var entry = 0;
        for (var row = 0; row < rows; row++)
        {
            repetitions.Span[entry] = 0;
            if (counts[row] == 0)
                definitions.Span[entry] = lists.IsNull(start + row) ? NullLevel : EmptyLevel;
            entry += Math.Max(counts[row], 1);
        }

        byte[] levels = [.. Encode(repetitions.Span, width: 1), .. Encode(definitions.Span, width: 2)];
        using var bits = new Rented<long>(counts.Sum());
        var items = new Column(field.Type.Item(), [], null, Flatten(lists.Slice(start, rows), bits.Span));
        return new ChunkEncoder(field with { Type = items.Type }, items, output).WriteValues(
            entries,
            levels,
            bits.Span
        );
    }

    /// <returns>The texts that the bits point to.</returns>
    private static string[] Flatten(Column lists, Span<long> bits)
    {
        var texts = new TextPool();
        for (var row = 0; row < lists.Length; row++)
        {
            var packed = lists[row].Pooled.AsSpan();
            if (lists.Type != DataType.StringList)
            {
                PackedList.Bits(packed).CopyTo(bits);
                bits = bits[PackedList.Bits(packed).Length..];
                continue;
            }

            while (!packed.IsEmpty)
            {
                bits[0] = texts.CodeOf(PackedList.TakeText(ref packed));
                bits = bits[1..];
            }
        }
        return texts.ToArray();
    }

    private static byte[] Encode(ReadOnlySpan<int> levels, int width)
    {
        using var space = new Rented<byte>(sizeof(int) + PackedRuns.MostBytes(levels.Length, width));
        var size = PackedRuns.Write(levels, width, space.Span[sizeof(int)..]);
        BinaryPrimitives.WriteInt32LittleEndian(space.Span, size);
        return space.Span[..(sizeof(int) + size)].ToArray();
    }
}
