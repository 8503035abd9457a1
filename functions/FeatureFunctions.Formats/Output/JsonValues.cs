using System.Text.Json;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Output;

internal static class JsonValues
{
    /// <summary>Numbers and bools as themselves, dates and instants as ISO 8601 strings, and lists as arrays.</summary>
    public static void Write(Utf8JsonWriter writer, Value value)
    {
        switch (value.Type)
        {
            case DataType.String:
                writer.WriteStringValue(value.Text);
                break;
            case DataType.Long or DataType.Interval:
                writer.WriteNumberValue(value.Bits);
                break;
            case DataType.Double:
                writer.WriteNumberValue(value.Number);
                break;
            case DataType.Bool:
                writer.WriteBooleanValue(value.Bits != 0);
                break;
            case DataType.Date or DataType.Timestamp:
                Span<byte> text = stackalloc byte[ValueText.Longest];
                writer.WriteStringValue(text[..ValueText.Write(value.Type, value.Bits, text)]);
                break;
            case var type when type.IsList():
                writer.WriteStartArray();
                foreach (var item in value.Items())
                    Write(writer, item);
                writer.WriteEndArray();
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }
}
