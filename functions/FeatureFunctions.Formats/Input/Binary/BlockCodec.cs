using System.IO.Compression;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>Unpacks an Avro block, within the limit.</summary>
internal static class BlockCodec
{
    public static byte[] Unpack(InputFile file, string codec, byte[] packed)
    {
        if (codec is "null" or "uncompressed")
            return packed;
        if (codec == "snappy")
        {
            file.Limits.CheckBlock(file.Name, (uint)Snappier.Snappy.GetUncompressedLength(packed));
            return Snappier.Snappy.DecompressToArray(packed);
        }
        using var source = new MemoryStream(packed);
        using Stream content = codec switch
        {
            "deflate" => new DeflateStream(source, CompressionMode.Decompress),
            "gzip" => new GZipStream(source, CompressionMode.Decompress),
            "brotli" => new BrotliStream(source, CompressionMode.Decompress),
            "zstd" or "zstandard" => new ZstdSharp.DecompressionStream(source),
            _ => throw new UserErrorException(
                $"{file.Name} is packed with {Reasons.Quote(codec)}, which cannot be read. "
                    + "Write it with Snappy or Zstandard."
            ),
        };
        using var unpacked = new MemoryStream();
        var buffer = new byte[16 << 10];
        while (content.Read(buffer) is > 0 and var count)
        {
            file.Limits.CheckBlock(file.Name, unpacked.Length + count);
            unpacked.Write(buffer, 0, count);
        }
        return unpacked.ToArray();
    }
}
