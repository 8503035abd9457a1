using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Bytes;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>
/// The blocks of an Avro file. The library's own reader trusts the lengths in a file and lacks Snappy, which Spark
/// writes.
/// </summary>
internal sealed class AvroContainer : IDisposable
{
    private const int MagicLength = 4;
    private const int MarkerLength = 16;
    private const int ChecksumLength = 4;

    private readonly InputFile _file;
    private readonly Stream _content;
    private readonly string _codec;
    private readonly byte[] _marker;

    public AvroContainer(InputFile file, CancellationToken cancellation)
    {
        _file = file;
        _content = UnpackedBytes.Open(file, cancellation);
        try
        {
            Bytes(MagicLength);
            (Schema, _codec) = ReadMetadata();
            _marker = Bytes(MarkerLength);
        }
        catch
        {
            _content.Dispose();
            throw;
        }
    }

    public string Schema { get; }

    public static UserErrorException Damaged(InputFile file, string cause) =>
        new($"{file.Name} is cut off or damaged: it cannot be read as Avro. {cause}");

    public (long Count, byte[] Records)? NextBlock()
    {
        if (_content.ReadByte() is not (>= 0 and var first))
            return null;
        var count = Number(first);
        var packed = Bytes(Number());
        if (count < 0 || !Bytes(MarkerLength).AsSpan().SequenceEqual(_marker))
            throw Damaged(_file, "A block does not end in the file's marker.");
        try
        {
            var records = Unpack(packed);
            return count <= records.Length
                ? (count, records)
                : throw Damaged(_file, "A block counts more records than it can hold.");
        }
        catch (Exception error) when (error is not (UserErrorException or OutOfMemoryException))
        {
            throw Damaged(_file, error.Message);
        }
    }

    public void Dispose() => _content.Dispose();

    private (string Schema, string Codec) ReadMetadata()
    {
        var schema = "";
        var codec = "null";
        while (Number() is not 0 and var count)
        {
            // A negative count is followed by the size of its entries.
            if (count < 0)
                Number();
            for (long i = 0; i != count; i += Math.Sign(count))
            {
                var key = Encoding.UTF8.GetString(Bytes(Number()));
                var value = Encoding.UTF8.GetString(Bytes(Number()));
                if (key == "avro.schema")
                    schema = value;
                else if (key == "avro.codec")
                    codec = value;
            }
        }
        return (schema, codec);
    }

    // Only Snappy's blocks end in a checksum.
    private byte[] Unpack(byte[] packed)
    {
        if (_codec != "snappy")
            return BlockCodec.Unpack(_file, _codec, packed);
        var records = BlockCodec.Unpack(_file, _codec, packed[..^ChecksumLength]);
        var checksum = BinaryPrimitives.ReadUInt32BigEndian(packed.AsSpan(^ChecksumLength));
        return Crc32.HashToUInt32(records) == checksum
            ? records
            : throw Damaged(_file, "A block does not match its checksum.");
    }

    private long Number() => Number(_content.ReadByte());

    private long Number(int first)
    {
        Span<byte> bytes = stackalloc byte[10];
        for (var i = 0; i < bytes.Length; i++)
        {
            var next = i == 0 ? first : _content.ReadByte();
            if (next < 0)
                break;
            bytes[i] = (byte)next;
            if (next < 0x80)
                return new ByteScanner(bytes).Signed();
        }
        throw Damaged(_file, "It ends inside a number.");
    }

    private byte[] Bytes(long count)
    {
        if (count < 0 || (_content.CanSeek && count > _content.Length - _content.Position))
            throw Damaged(_file, "A block runs past its end.");
        _file.Limits.CheckBlock(_file.Name, count);
        var bytes = new byte[count];
        return _content.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == count
            ? bytes
            : throw Damaged(_file, "A block runs past its end.");
    }
}
