using System.IO.Compression;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

internal static class PageCodec
{
    // Setting one up costs more than most pages do.
    [ThreadStatic]
    private static ZstdSharp.Decompressor? _zstandard;

    public static bool Knows(CompressionCodec codec) =>
        codec
            is CompressionCodec.UNCOMPRESSED
                or CompressionCodec.SNAPPY
                or CompressionCodec.ZSTD
                or CompressionCodec.GZIP
                or CompressionCodec.BROTLI;

    /// <param name="space">As large as the page's header says that it unpacks to.</param>
    public static ReadOnlySpan<byte> Unpack(CompressionCodec codec, ReadOnlySpan<byte> packed, Span<byte> space)
    {
        if (codec == CompressionCodec.UNCOMPRESSED || packed.IsEmpty)
            return packed;
        var size = codec switch
        {
            CompressionCodec.SNAPPY => Snappier.Snappy.GetUncompressedLength(packed) == space.Length
                ? Snappier.Snappy.Decompress(packed, space)
                : -1,
            CompressionCodec.ZSTD => (_zstandard ??= new()).Unwrap(packed, space),
            CompressionCodec.BROTLI => BrotliDecoder.TryDecompress(packed, space, out var written) ? written : -1,
            _ => Gunzip(packed, space),
        };
        return size == space.Length
            ? space
            : throw new InvalidDataException("A page does not unpack to the size that its header gives.");
    }

    private static int Gunzip(ReadOnlySpan<byte> packed, Span<byte> space)
    {
        using var content = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var size = content.ReadAtLeast(space, space.Length, throwOnEndOfStream: false);
        return content.ReadByte() < 0 ? size : -1;
    }
}
