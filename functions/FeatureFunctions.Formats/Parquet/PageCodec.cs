using System.Buffers;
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

    /// <param name="room">As large as the page's header says that it unpacks to.</param>
    public static ReadOnlyMemory<byte> Unpack(CompressionCodec codec, ReadOnlyMemory<byte> page, Memory<byte> room)
    {
        if (codec == CompressionCodec.UNCOMPRESSED || page.IsEmpty)
            return page;
        if (room.IsEmpty)
            return room;

        var packed = page.Span;
        var space = room.Span;
        var size = codec switch
        {
            CompressionCodec.SNAPPY => Unsnap(page, room),
            CompressionCodec.ZSTD => Unzstd(packed, space),
            CompressionCodec.BROTLI => BrotliDecoder.TryDecompress(packed, space, out var written) ? written : -1,
            CompressionCodec.GZIP => Gunzip(packed, space),
            CompressionCodec.LZ4_RAW => LZ4Codec.Decode(packed, space),
            // Hadoop frames its blocks. Others have written a bare block under the same name.
            CompressionCodec.LZ4 => TryHadoopLz4(packed, space) ? space.Length : LZ4Codec.Decode(packed, space),
            _ => throw new UnsupportedException($"the Parquet codec {codec}", "Write it with Snappy or Zstandard."),
        };
        return size == space.Length
            ? room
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

    private static int Unzstd(ReadOnlySpan<byte> packed, Span<byte> space)
    {
        _zstandard ??= new();
        return _zstandard.Unwrap(packed, space);
    }

    private static int Gunzip(ReadOnlySpan<byte> packed, Span<byte> space)
    {
        using var content = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var size = content.ReadAtLeast(space, space.Length, throwOnEndOfStream: false);
        return content.ReadByte() < 0 ? size : -1;
    }

    // Given spans, the library unpacks into a pooled array of its own and copies that. The pool then keeps the array.
    private static int Unsnap(ReadOnlyMemory<byte> packed, Memory<byte> room)
    {
        if (Snappier.Snappy.GetUncompressedLength(packed.Span) != room.Length)
            return -1;
        var output = new FixedRoom(room);
        Snappier.Snappy.Decompress(new ReadOnlySequence<byte>(packed), output);
        return output.Written;
    }

    private sealed class FixedRoom(Memory<byte> room) : IBufferWriter<byte>
    {
        public int Written { get; private set; }

        public void Advance(int count) => Written += count;

        public Memory<byte> GetMemory(int sizeHint = 0) => room[Written..];

        public Span<byte> GetSpan(int sizeHint = 0) => GetMemory().Span;
    }
}
