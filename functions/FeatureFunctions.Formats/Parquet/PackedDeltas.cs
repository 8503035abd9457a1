namespace FeatureFunctions.Formats.Parquet;

/// <summary>
/// Parquet's delta encoding: a first value, then blocks of steps. A block gives its least step, and then, in miniblocks
/// that each have their own bit width, by how much each step exceeds that. Sums wrap round at the width of the type.
/// </summary>
internal static class PackedDeltas
{
    public static void ReadInt32(scoped ref ByteScanner bytes, scoped Span<long> values)
    {
        ReadInt64(ref bytes, values);
        foreach (ref var value in values)
            value = (int)value;
    }

    public static void ReadInt64(scoped ref ByteScanner bytes, scoped Span<long> values)
    {
        var blockLength = checked((int)bytes.Unsigned());
        var miniblocks = checked((int)bytes.Unsigned());
        var total = bytes.Unsigned();
        if (miniblocks == 0 || blockLength < miniblocks || total < (ulong)values.Length)
            throw new InvalidDataException("A page of deltas has impossible sizes.");
        var miniblockLength = blockLength / miniblocks;

        values[0] = bytes.Signed();
        var next = 1;
        while (next < values.Length)
        {
            var leastStep = bytes.Signed();
            var widths = bytes.Take(miniblocks);
            // Miniblocks that no value needs have a width, which may be any number, but no bytes.
            for (var miniblock = 0; miniblock < miniblocks && next < values.Length; miniblock++)
            {
                var width = widths[miniblock];
                var count = Math.Min(miniblockLength, values.Length - next);
                var packed = TakeMiniblock(ref bytes, width, count, miniblockLength);
                for (var i = 0; i < count; i++, next++)
                    values[next] = values[next - 1] + leastStep + (long)BitsAt(packed, (long)i * width, width);
            }
        }
    }

    // The last miniblock is padded to its full length, though not by every writer where it ends the page.
    private static ReadOnlySpan<byte> TakeMiniblock(scoped ref ByteScanner bytes, int width, int count, int fullCount)
    {
        if (width > 64)
            throw new InvalidDataException("A page has an impossible bit width.");
        var needed = (((long)count * width) + 7) / 8;
        var padded = Math.Min((long)fullCount * width / 8, bytes.Rest.Length);
        return bytes.Take(Math.Max(needed, padded));
    }

    private static ulong BitsAt(ReadOnlySpan<byte> packed, long bit, int width)
    {
        var rest = packed[(int)(bit >> 3)..];
        var shift = (int)(bit & 7);
        var word = PackedRuns.FirstWord(rest) >> shift;
        if (shift + width > 64)
            word |= (ulong)rest[8] << (64 - shift);
        return width == 64 ? word : word & ((1UL << width) - 1);
    }
}
