using System.Numerics;

namespace FeatureFunctions.Platform.History;

/// <summary>A set of a file's rows, one bit each.</summary>
internal sealed record RowMask(byte[] Bits)
{
    public static RowMask For(long rows) => new(new byte[(rows + 7) / 8]);

    public void Add(int row) => Bits[row >> 3] |= (byte)(1 << (row & 7));

    public bool Contains(int row) => (Bits[row >> 3] & (1 << (row & 7))) != 0;

    public long Count() => Bits.Sum(bits => (long)BitOperations.PopCount(bits));
}
