using System.Numerics;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

/// <summary>How a page holds its definition or repetition levels. Where the greatest is 0, it holds none.</summary>
internal readonly struct LevelCoding(Encoding encoding, int greatest)
{
    private int Width => 32 - BitOperations.LeadingZeroCount((uint)greatest);

    /// <summary>Takes the levels from the front of a version 1 page.</summary>
    public ReadOnlySpan<byte> Take(scoped ref ByteScanner page, int count) =>
        encoding switch
        {
            _ when greatest == 0 => [],
            Encoding.RLE => page.TakeCounted(),
            Encoding.BIT_PACKED => page.Take((((long)count * Width) + 7) / 8),
            _ => throw ValueDecoder.Unsupported(encoding),
        };

    /// <summary>A quick look, which may miss it.</summary>
    public bool AreAllGreatest(ReadOnlySpan<byte> encoded, int count) =>
        greatest == 0 || (encoding == Encoding.RLE && Width <= 8 && PackedRuns.StartsWithRun(encoded, greatest, count));

    public void Read(ReadOnlySpan<byte> encoded, Span<int> levels)
    {
        if (encoding == Encoding.RLE)
            PackedRuns.Read(encoded, Width, levels);
        else
            ReadHighBitFirst(encoded, levels);
        if (levels.ContainsAnyExceptInRange(0, greatest))
            throw new InvalidDataException("A page has an impossible level.");
    }

    private void ReadHighBitFirst(ReadOnlySpan<byte> encoded, Span<int> levels)
    {
        levels.Clear();
        for (long bit = 0; bit < (long)levels.Length * Width; bit++)
        {
            ref var level = ref levels[(int)(bit / Width)];
            level = (level << 1) | ((encoded[(int)(bit / 8)] >> (int)(7 - (bit % 8))) & 1);
        }
    }
}
