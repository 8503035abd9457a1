using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Parquet's encoding of small numbers: runs of one value, between groups of eight values packed bit by bit.
/// </summary>
internal static class PackedRuns
{
    private const int Group = 8;

    /// <summary>At worst every group and every run has a header of its own.</summary>
    public static int MostBytes(int count, int width) => (((count / Group) + 1) * (width + 6)) + 16;

    /// <summary>For runs of values of at most eight bits, which are written with no groups between them.</summary>
    public static int MostRunBytes(int runs) => (runs * 6) + 16;

    /// <summary>Gives the number of bytes written.</summary>
    public static int Write(ReadOnlySpan<int> values, int width, Span<byte> output)
    {
        var written = 0;
        var unwritten = 0;
        var i = 0;
        while (i + Group <= values.Length)
        {
            var run = values[i] == values[i + Group - 1] ? RunLength(values[i..]) : 0;
            if (run < Group)
            {
                i += Group;
                continue;
            }
            written += WriteGroups(values[unwritten..i], width, output[written..]);
            written += WriteRun(values[i], run, width, output[written..]);
            i += run;
            unwritten = i;
        }
        return written + WriteGroups(values[unwritten..], width, output[written..]);
    }

    public static int WriteRun(int value, int count, int width, Span<byte> output)
    {
        var header = ThriftWriter.WriteUnsigned((ulong)count << 1, output);
        BinaryPrimitives.WriteInt32LittleEndian(output[header..], value);
        return header + ((width + 7) / 8);
    }

    /// <summary>Announces <paramref name="count"/> values that are packed bit by bit.</summary>
    public static int WriteGroupsHeader(int count, Span<byte> output) =>
        ThriftWriter.WriteUnsigned(((ulong)((count + Group - 1) / Group) << 1) | 1, output);

    public static void Read(ReadOnlySpan<byte> encoded, int width, Span<int> values)
    {
        if (width > 32)
            throw new InvalidDataException("A page has an impossible bit width.");
        var bytes = new ByteScanner(encoded);
        while (!values.IsEmpty)
        {
            var header = checked((uint)bytes.Unsigned());
            var isRun = (header & 1) == 0;
            var count = (int)Math.Min((header >> 1) * (isRun ? 1L : Group), values.Length);
            if (isRun)
            {
                values[..count].Fill((int)Load(bytes.Take((width + 7) / 8)));
            }
            else
            {
                // Reading past the groups is harmless, and keeps the fast path going to their end.
                var ahead = bytes.Rest;
                bytes.Take((((long)count * width) + 7) / 8);
                ReadBits(ahead, width, values[..count]);
            }
            values = values[count..];
        }
    }

    /// <summary>
    /// Whether the values, of at most eight bits, start with one run of <paramref name="count"/> or more, as the levels
    /// of a page with no null do.
    /// </summary>
    public static bool StartsWithRun(ReadOnlySpan<byte> encoded, int value, int count)
    {
        var bytes = new ByteScanner(encoded);
        var header = bytes.Unsigned();
        return (header & 1) == 0 && header >> 1 >= (ulong)count && bytes.Take(1)[0] == value;
    }

    /// <summary>The first eight bytes, or as many as there are, lowest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong FirstWord(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= sizeof(ulong) ? BinaryPrimitives.ReadUInt64LittleEndian(bytes) : Load(bytes);

    public static void ReadBits(ReadOnlySpan<byte> packed, int width, Span<int> values)
    {
        var mask = (1UL << width) - 1;
        var bit = 0L;

        // Four narrow values lie within one word, wherever in its first byte they start.
        while (width <= 14 && values.Length >= 4)
        {
            var word = FirstWord(packed[(int)(bit >> 3)..]) >> (int)(bit & 7);
            values[3] = (int)((word >> (3 * width)) & mask);
            values[2] = (int)((word >> (2 * width)) & mask);
            values[1] = (int)((word >> width) & mask);
            values[0] = (int)(word & mask);
            values = values[4..];
            bit += 4 * width;
        }

        for (var i = 0; i < values.Length; i++, bit += width)
        {
            var word = FirstWord(packed[(int)(bit >> 3)..]);
            values[i] = (int)((word >> (int)(bit & 7)) & mask);
        }
    }

    /// <summary>Pads the last group with zeros, and may scribble on the four bytes after it.</summary>
    public static int WriteBits(ReadOnlySpan<int> values, int width, Span<byte> output)
    {
        var word = 0UL;
        var bits = 0;
        var written = 0;
        foreach (var value in values)
        {
            word |= (ulong)(uint)value << bits;
            bits += width;
            if (bits < 32)
                continue;
            BinaryPrimitives.WriteUInt32LittleEndian(output[written..], (uint)word);
            word >>= 32;
            bits -= 32;
            written += sizeof(uint);
        }
        var size = (values.Length + Group - 1) / Group * width;
        output[written..size].Clear();
        BinaryPrimitives.WriteUInt32LittleEndian(output[written..], (uint)word);
        return size;
    }

    private static int RunLength(ReadOnlySpan<int> values)
    {
        var other = values.IndexOfAnyExcept(values[0]);
        return other < 0 ? values.Length : other;
    }

    private static int WriteGroups(ReadOnlySpan<int> values, int width, Span<byte> output)
    {
        if (values.IsEmpty)
            return 0;
        var header = WriteGroupsHeader(values.Length, output);
        return header + WriteBits(values, width, output[header..]);
    }

    private static ulong Load(ReadOnlySpan<byte> few)
    {
        ulong word = 0;
        for (var i = 0; i < few.Length; i++)
            word |= (ulong)few[i] << (8 * i);
        return word;
    }
}
