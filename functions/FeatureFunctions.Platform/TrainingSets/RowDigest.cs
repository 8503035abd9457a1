using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// A hash of rows' values in their order, the same however they are cut into batches or written out. Each column is a
/// polynomial in its values, so the digests of a set's pieces can be joined. Manifests store it, so it may not change.
/// </summary>
/// <param name="asFirstReleased">Streams each column through xxHash instead, to check a manifest that has no <see cref="Mark"/>.</param>
internal sealed class RowDigest(int columns, bool asFirstReleased = false)
{
    public const string Mark = "2-";
    private const long Null = 0x6C6C756E_6C6C756E;
    private const ulong Base = 0x9E3779B97F4A7C15;

    private readonly XxHash3[]? _streams = asFirstReleased
        ? [.. Enumerable.Range(0, columns).Select(_ => new XxHash3())]
        : null;

    public long Rows { get; private set; }
    public ulong[] Sums { get; } = new ulong[columns];

    public void Add(Batch rows)
    {
        Rows += rows.RowCount;
        Span<long> block = stackalloc long[1024];
        foreach (var (place, column) in rows.Compact().Columns.Index())
        {
            var texts = TextHash.OfEach(column.Pool);
            for (var start = 0; start < column.Length; start += block.Length)
            {
                var values = block[..Math.Min(block.Length, column.Length - start)];
                for (var i = 0; i < values.Length; i++)
                    values[i] = BitsOf(column, start + i, texts);
                _streams?[place].Append(MemoryMarshal.AsBytes(values));
                Sums[place] = Extend(Sums[place], values);
            }
        }
    }

    /// <summary>Adds the rows of which another digest has these <see cref="Rows"/> and <see cref="Sums"/>.</summary>
    public void Add(long rows, ulong[] sums)
    {
        Rows += rows;
        var shift = (ulong)BigInteger.ModPow(Base, rows, BigInteger.One << 64);
        for (var place = 0; place < Sums.Length; place++)
            Sums[place] = (Sums[place] * shift) + sums[place];
    }

    public override string ToString() =>
        _streams is null
            ? Mark + Convert.ToHexStringLower(XxHash128.Hash(MemoryMarshal.AsBytes(Sums.AsSpan())))
            : Convert.ToHexStringLower(XxHash128.Hash([.. _streams.SelectMany(hash => hash.GetCurrentHash())]));

    private static long BitsOf(Column column, int row, ulong[] texts)
    {
        if (column.IsNull(row))
            return Null;
        return texts.Length > 0 ? (long)texts[column.Bits[row]] : column.Bits[row];
    }

    private static ulong Extend(ulong sum, ReadOnlySpan<long> values)
    {
        foreach (var value in values)
        {
            // Doubles often differ only in their high bits, which a product alone would never carry downwards.
            var high = Math.BigMul((ulong)value ^ Base, 0xBF58476D1CE4E5B9, out var low);
            sum = (sum * Base) + (high ^ low);
        }
        return sum;
    }
}
