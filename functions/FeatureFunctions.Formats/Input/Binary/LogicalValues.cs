using System.Globalization;
using System.Numerics;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>The logical types that Parquet and Avro lay over integers and bytes.</summary>
internal static class LogicalValues
{
    private const int LongestDecimal = 64;

    /// <summary>The type that holds every decimal of this precision exactly enough to give its digits back.</summary>
    public static DataType DecimalType(int precision, int scale)
    {
        if (precision <= 18 && scale == 0)
            return DataType.Long;
        return precision <= 15 ? DataType.Double : DataType.String;
    }

    public static string Decimal(ReadOnlySpan<byte> bigEndian, int scale) =>
        bigEndian.Length <= LongestDecimal
            ? Decimal(new BigInteger(bigEndian, isBigEndian: true), scale)
            : throw new UnsupportedException($"a decimal of more than {LongestDecimal} bytes", "Write it as a double.");

    public static string Decimal(BigInteger unscaled, int scale)
    {
        if (scale is < -2 * LongestDecimal or > 2 * LongestDecimal)
            throw new UnsupportedException($"a decimal with the scale {scale}", "Write it as a double.");
        if (scale < 0)
            return Decimal(unscaled * BigInteger.Pow(10, -scale), 0);
        var digits = BigInteger.Abs(unscaled).ToString(CultureInfo.InvariantCulture).PadLeft(scale + 1, '0');
        return (unscaled.Sign < 0 ? "-" : "") + (scale == 0 ? digits : digits.Insert(digits.Length - scale, "."));
    }

    /// <summary>Too large a count stays too large, so that it is rejected rather than wrapped round.</summary>
    public static long ToMicros(long count, long perSecond) =>
        perSecond switch
        {
            1000 => Math.Clamp(count, long.MinValue / 1000, long.MaxValue / 1000) * 1000,
            Micros.Second => count,
            _ => (count / 1000) - (count % 1000 < 0 ? 1 : 0),
        };

    public static string TimeOfDay(long micros) =>
        micros >= Micros.Day ? "24:00:00" : Micros.Format(Math.Max(micros, 0))[11..^1];
}
