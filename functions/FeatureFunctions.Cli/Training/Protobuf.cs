using System.Text;
using Google.Protobuf;

namespace FeatureFunctions.Cli.Training;

/// <summary>Writes and takes apart Protocol Buffers by field number. A message is its fields, end to end.</summary>
internal static class Protobuf
{
    public static byte[] Number(int field, long value) =>
        Encode(field, WireFormat.WireType.Varint, output => output.WriteInt64(value));

    public static byte[] Float(int field, float value) =>
        Encode(field, WireFormat.WireType.Fixed32, output => output.WriteFloat(value));

    public static byte[] Text(int field, string text) => Message(field, Encoding.UTF8.GetBytes(text));

    public static byte[] Message(int field, params IEnumerable<byte[]> parts) =>
        Encode(field, WireFormat.WireType.LengthDelimited, output =>
            output.WriteBytes(ByteString.CopyFrom(Join(parts)))
        );

    /// <summary>The message with each text or inner message replaced by the fields that a function gives.</summary>
    /// <param name="change">Takes a field's number and content. Null keeps the field.</param>
    public static byte[] Rewrite(byte[] message, Func<int, byte[], byte[]?> change)
    {
        var fields = new List<byte[]>();
        using var input = new CodedInputStream(message);
        while (!input.IsAtEnd)
        {
            var start = (int)input.Position;
            var tag = input.ReadTag();
            byte[]? changed = null;
            if (WireFormat.GetTagWireType(tag) == WireFormat.WireType.LengthDelimited)
                changed = change(WireFormat.GetTagFieldNumber(tag), input.ReadBytes().ToByteArray());
            else
                input.SkipLastField();
            fields.Add(changed ?? message[start..(int)input.Position]);
        }
        return Join(fields);
    }

    public static byte[] Join(params IEnumerable<byte[]> fields)
    {
        using var bytes = new MemoryStream();
        foreach (var field in fields)
            bytes.Write(field);
        return bytes.ToArray();
    }

    private static byte[] Encode(int field, WireFormat.WireType type, Action<CodedOutputStream> write)
    {
        using var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes, 64))
        {
            output.WriteTag(field, type);
            write(output);
        }
        return bytes.ToArray();
    }
}
