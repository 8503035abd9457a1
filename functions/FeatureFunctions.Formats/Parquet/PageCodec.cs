using System.Buffers.Binary;
using System.IO.Compression;
using K4os.Compression.LZ4;
using Parquet.Meta;

namespace FeatureFunctions.Formats.Parquet;

internal static class PageCodec
{
    // Setting one up costs more than most pages do.
    [ThreadStatic]
    private static ZstdSharp.Decompressor? _zstandard;

    /// <param name="space">As large as the page's header says that it unpacks to.</param>
    public static ReadOnlySpan<byte> Unpack(CompressionCodec codec, ReadOnlySpan<byte> packed, Span<byte> space)
    {
        if (codec == CompressionCodec.UNCOMPRESSED || packed.IsEmpty)
            return packed;
        if (space.IsEmpty)
            return space;
        var size = codec switch
        {
            CompressionCodec.SNAPPY => Snappier.Snappy.GetUncompressedLength(packed) == space.Length
                ? Snappier.Snappy.Decompress(packed, space)
                : -1,
            CompressionCodec.ZSTD => (_zstandard ??= new()).Unwrap(packed, space),
            CompressionCodec.BROTLI => BrotliDecoder.TryDecompress(packed, space, out var written) ? written : -1,
            CompressionCodec.GZIP => Gunzip(packed, space),
            CompressionCodec.LZ4_RAW => LZ4Codec.Decode(packed, space),
            // Hadoop frames its blocks. Others have written a bare block under the same name.
            CompressionCodec.LZ4 => TryHadoopLz4(packed, space) ? space.Length : LZ4Codec.Decode(packed, space),
            _ => throw new UnsupportedException($"the Parquet codec {codec}", "Write it with Snappy or Zstandard."),
        };
        return size == space.Length
            ? space
            : throw new InvalidDataException("A page does not unpack to the size that its header gives.");
    }

    // A frame gives its unpacked size, and then blocks, each after its packed size, until that is reached.
    private static bool TryHadoopLz4(ReadOnlySpan<byte> packed, Span<byte> space)
    {
        while (!packed.IsEmpty)
        {
            if (!TryTakeSize(ref packed, out var frameSize) || frameSize > space.Length)
                return false;
            var frame = space[..frameSize];
            space = space[frameSize..];
            while (!frame.IsEmpty)
            {
                if (!TryTakeSize(ref packed, out var blockSize) || blockSize > packed.Length)
                    return false;
                var written = LZ4Codec.Decode(packed[..blockSize], frame);
                if (written <= 0)
                    return false;
                packed = packed[blockSize..];
                frame = frame[written..];
            }
        }
        return space.IsEmpty;
    }

    private static bool TryTakeSize(ref ReadOnlySpan<byte> packed, out int size)
    {
        if (!BinaryPrimitives.TryReadInt32BigEndian(packed, out size))
            return false;
        packed = packed[sizeof(int)..];
        return size >= 0;
    }

    private static int Gunzip(ReadOnlySpan<byte> packed, Span<byte> space)
    {
        using var content = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var size = content.ReadAtLeast(space, space.Length, throwOnEndOfStream: false);
        return content.ReadByte() < 0 ? size : -1;
    }
}
