using System.IO.Hashing;
using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>A hash of rows' values in their order, the same however they are cut into batches or written out.</summary>
internal sealed class RowDigest(int columns)
{
    private const long Null = 0x6C6C756E_6C6C756E;

    private readonly XxHash3[] _columns = [.. Enumerable.Range(0, columns).Select(_ => new XxHash3())];

    public long Rows { get; private set; }

    public void Add(Batch rows)
    {
        Rows += rows.RowCount;
        Span<long> block = stackalloc long[1024];
        foreach (var (column, hash) in rows.Columns.Zip(_columns))
        {
            var compact = column.Compact();
            var texts = Array.ConvertAll(compact.Pool, text =>
                (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()))
            );
            for (var start = 0; start < compact.Length; start += block.Length)
            {
                var values = block[..Math.Min(block.Length, compact.Length - start)];
                for (var i = 0; i < values.Length; i++)
                    values[i] =
                        compact.IsNull(start + i) ? Null
                        : texts.Length > 0 ? texts[compact.Bits[start + i]]
                        : compact.Bits[start + i];
                hash.Append(MemoryMarshal.AsBytes(values));
            }
        }
    }

    public override string ToString() =>
        Convert.ToHexStringLower(XxHash128.Hash([.. _columns.SelectMany(hash => hash.GetCurrentHash())]));
}
