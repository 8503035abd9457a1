using System.Buffers.Binary;

namespace FeatureFunctions.Formats;

/// <summary>
/// Takes bytes and variable-length integers, which Avro and Thrift encode alike, from the front of a span.
/// </summary>
internal ref struct ByteScanner(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public ReadOnlySpan<byte> Take(long count)
    {
        if (count < 0 || count > Rest.Length)
            throw new InvalidDataException("A value runs past the end of its block.");
        var taken = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return taken;
    }

    /// <summary>Takes a length of four bytes, and gives as many bytes as it says.</summary>
    public ReadOnlySpan<byte> TakeCounted() => Take(BinaryPrimitives.ReadInt32LittleEndian(Take(sizeof(int))));

    public ulong Unsigned()
    {
        ulong number = 0;
        for (var shift = 0; shift < 70; shift += 7)
        {
            var next = Take(1)[0];
            number |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
                return number;
        }
        throw new InvalidDataException("An integer is too long.");
    }

    public long Signed()
    {
        var zigzag = Unsigned();
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }
}
