using System.Runtime.InteropServices;

namespace FeatureFunctions.Core.Data;

/// <summary>The stored form of one value: its type's number, then its text, its packed list or its 64 bits.</summary>
internal static class BinaryValues
{
    public static void WriteValue(this BinaryWriter writer, Value value)
    {
        writer.Write((byte)value.Type);
        if (value.Text is { } text)
            writer.Write(text);
        else if (value.Pooled is { } list)
            writer.WriteCounted(MemoryMarshal.AsBytes(list.AsSpan()));
        else if (!value.IsNull)
            writer.Write(value.Bits);
    }

    public static Value ReadValue(this BinaryReader reader) =>
        (DataType)reader.ReadByte() switch
        {
            0 => Value.Null,
            DataType.String => Value.Of(reader.ReadString()),
            var type when type.IsList() => Value.FromPool(
                type,
                new(MemoryMarshal.Cast<byte, char>(reader.ReadCounted().AsSpan()))
            ),
            var type => Value.FromBits(type, reader.ReadInt64()),
        };

    public static void WriteCounted(this BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadCounted(this BinaryReader reader) => reader.ReadBytes(reader.ReadCount());

    /// <summary>Damage must not ask for more memory than the stream has bytes.</summary>
    public static int ReadCount(this BinaryReader reader)
    {
        var count = reader.Read7BitEncodedInt();
        return count >= 0 && count <= reader.BaseStream.Length
            ? count
            : throw new InvalidDataException($"It counts {count} entries.");
    }
}
