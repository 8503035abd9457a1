using System.IO.Compression;

namespace FeatureFunctions.Core.Data;

internal static class Deflate
{
    public static byte[] Pack(ReadOnlySpan<byte> plain)
    {
        using var packed = new MemoryStream();
        using (var deflate = new DeflateStream(packed, CompressionLevel.Optimal))
            deflate.Write(plain);
        return packed.ToArray();
    }

    public static byte[] Unpack(byte[] packed, int start = 0)
    {
        using var plain = new MemoryStream();
        using (
            var deflate = new DeflateStream(
                new MemoryStream(packed, start, packed.Length - start),
                CompressionMode.Decompress
            )
        )
            deflate.CopyTo(plain);
        return plain.ToArray();
    }
}
