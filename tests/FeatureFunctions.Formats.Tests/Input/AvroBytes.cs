using System.Text;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>Puts Avro files together from the specification, since the library refuses some valid schemas.</summary>
internal static class AvroBytes
{
    /// <param name="fields">The JSON of the top record's fields, without the brackets.</param>
    public static byte[] Container(string fields, params byte[][] records) => Packed("null", fields, records);

    public static byte[] Packed(string codec, string fields, params byte[][] records)
    {
        var marker = "sixteen bytes..."u8;
        var schema = $$"""{"type":"record","name":"Top","namespace":"shop","fields":[{{fields}}]}""";
        byte[] header =
        [
            .. Number(2),
            .. Text("avro.schema"),
            .. Text(schema),
            .. Text("avro.codec"),
            .. Text(codec),
            0,
        ];
        byte[] block = [.. Number(records.Length), .. Counted([.. records.SelectMany(record => record)])];
        return [.. "Obj\u0001"u8, .. header, .. marker, .. block, .. marker];
    }

    public static byte[] Text(string text) => Counted(Encoding.UTF8.GetBytes(text));

    public static byte[] Counted(byte[] bytes) => [.. Number(bytes.Length), .. bytes];

    public static byte[] Number(long number)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write7BitEncodedInt64((number << 1) ^ (number >> 63));
        return bytes.ToArray();
    }
}
