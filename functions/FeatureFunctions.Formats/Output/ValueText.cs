using System.Globalization;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Output;

/// <summary><see cref="Value.ToString"/> in UTF-8 and with no allocation, for every type but a string or a list.</summary>
internal static class ValueText
{
    public const int Longest = 32;

    private const int DateLength = 10;
    private const int SecondsLength = 19;
    private const int MicrosLength = 26;

    public static int Write(DataType type, long bits, Span<byte> text)
    {
        int length;
        switch (type)
        {
            case DataType.Bool:
                var word = bits != 0 ? "true"u8 : "false"u8;
                word.CopyTo(text);
                return word.Length;
            case DataType.Date:
                Micros.ToDateTime(bits * Micros.Day).TryFormat(text, out _, "O", CultureInfo.InvariantCulture);
                return DateLength;
            case DataType.Timestamp:
                Micros.ToDateTime(bits).TryFormat(text, out _, "O", CultureInfo.InvariantCulture);
                length = bits % Micros.Second == 0 ? SecondsLength : text[..MicrosLength].TrimEnd((byte)'0').Length;
                text[length] = (byte)'Z';
                return length + 1;
            case DataType.Double:
                var number = BitConverter.Int64BitsToDouble(bits);
                // Whole numbers are common, and far quicker to write as longs.
                if (number != 0 && Math.Abs(number) < 1e15 && double.IsInteger(number))
                    return Write(DataType.Long, (long)number, text);
                number.TryFormat(text, out length, default, CultureInfo.InvariantCulture);
                return length;
            default:
                bits.TryFormat(text, out length, default, CultureInfo.InvariantCulture);
                return length;
        }
    }
}
