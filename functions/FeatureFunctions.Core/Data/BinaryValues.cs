namespace FeatureFunctions.Core.Data;

/// <summary>The stored form of one value: its type's number, then its text or its 64 bits.</summary>
internal static class BinaryValues
{
    public static void WriteValue(this BinaryWriter writer, Value value)
    {
        writer.Write((byte)value.Type);
        if (value.Text is { } text)
            writer.Write(text);
        else if (!value.IsNull)
            writer.Write(value.Bits);
    }

    public static Value ReadValue(this BinaryReader reader) =>
        (DataType)reader.ReadByte() switch
        {
            0 => Value.Null,
            DataType.String => Value.Of(reader.ReadString()),
            var type => Value.FromBits(type, reader.ReadInt64()),
        };
}
