using System.Globalization;
using System.Numerics;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>A type as two engines name it, with its extremes and a way to draw more values, all as text.</summary>
/// <param name="DuckDb">Null if DuckDB does not write the type to Parquet; likewise <paramref name="Chdb"/>.</param>
internal sealed record ExtremeColumn(string DuckDb, string Chdb, string[] Extremes, Func<Random, string> Draw)
{
    private const string Clock = "yyyy-MM-dd HH:mm:ss";

    /// <summary>How the reader's value is shown, given the text that the engine was handed.</summary>
    public Func<string, string> Shown { get; init; } = text => text;

    public static ExtremeColumn[] All { get; } =
    [
        new("boolean", "Bool", ["true", "false"], random => random.Next(2) == 0 ? "true" : "false"),
        Signed("tinyint", 8),
        Signed("smallint", 16),
        Signed("integer", 32),
        Signed("bigint", 64),
        Unsigned("utinyint", 8),
        Unsigned("usmallint", 16),
        Unsigned("uinteger", 32),
        Unsigned("ubigint", 64),
        new("float", "Float32", ["3.4028235e38", "-3.4028235e38", "1e-45", "0"], random =>
            $"{random.Next(1 << 20) / 64f}"
        )
        {
            Shown = text => Value.Of((double)float.Parse(text, CultureInfo.InvariantCulture)).ToString(),
        },
        new("double", "Float64", ["1.7976931348623157e308", "-1.7976931348623157e308", "5e-324", "0"], random =>
            $"{Math.ScaleB(random.NextDouble() - 0.5, random.Next(-900, 900))}"
        )
        {
            Shown = AsDouble,
        },
        Decimals(4, 1),
        Decimals(9, 0),
        Decimals(9, 9),
        Decimals(15, 4),
        Decimals(18, 0),
        Decimals(18, 6),
        Decimals(38, 0),
        Decimals(38, 10),
        Decimals(76, 20) with
        {
            DuckDb = null,
        },
        Times("date", null, "yyyy-MM-dd", DateTime.MinValue, DateTime.MaxValue),
        Times(null, "Date32", "yyyy-MM-dd", new(1900, 1, 1), new(2299, 12, 31)),
        Times("timestamp_s", null, Clock, DateTime.MinValue, DateTime.MaxValue),
        Times("timestamp_ms", null, Clock + ".fff", DateTime.MinValue, DateTime.MaxValue),
        Times("timestamp", null, Clock + ".ffffff", DateTime.MinValue, DateTime.MaxValue),
        Times("timestamptz", null, Clock + ".ffffff", DateTime.MinValue, DateTime.MaxValue),
        Times("timestamp_ns", null, Clock + ".ffffff", new(1677, 9, 22), new(2262, 4, 11)),
        Times(null, "DateTime64(3, 'UTC')", Clock + ".fff", new(1900, 1, 1), new(2299, 12, 31)),
        Times(null, "DateTime64(6, 'UTC')", Clock + ".ffffff", new(1900, 1, 1), new(2299, 12, 31)),
        Times(null, "DateTime64(9, 'UTC')", Clock + ".ffffff", new(1900, 1, 1), new(2262, 4, 11)),
        new("time", null, ["00:00:00", "23:59:59.999999", "24:00:00"], random =>
            $"{new TimeOnly(random.NextInt64(TimeSpan.TicksPerDay)):HH:mm:ss.FFFFFF}"
        ),
        new("uuid", "UUID", [$"{Guid.Empty}", $"{Guid.AllBitsSet}"], random => $"{new Guid(Bytes(random, 16))}"),
        new("varchar", "String", ["x", "é😀\uFFFD", new('y', 5000)], random =>
            $"ü{random.NextInt64()}"[..random.Next(1, 9)]
        ),
        new("blob", "FixedString(6)", ["000000", "~~~~~~"], random => Convert.ToHexString(Bytes(random, 3))),
        new("json", null, ["[]", "[1]"], random => $"[{random.Next()}]"),
        new("enum('a', 'b')", "Enum8('a' = -128, 'b' = 127)", ["a", "b"], random => random.Next(2) == 0 ? "a" : "b"),
    ];

    private static ExtremeColumn Signed(string duckDb, int bits) =>
        Integers(duckDb, $"Int{bits}", -BigInteger.Pow(2, bits - 1), BigInteger.Pow(2, bits - 1) - 1);

    private static ExtremeColumn Unsigned(string duckDb, int bits) =>
        Integers(duckDb, $"UInt{bits}", 0, BigInteger.Pow(2, bits) - 1);

    private static ExtremeColumn Integers(string duckDb, string chdb, BigInteger least, BigInteger most) =>
        new(duckDb, chdb, [$"{least}", $"{most}", "0", "1"], random => $"{Between(random, least, most)}");

    private static ExtremeColumn Decimals(int precision, int scale)
    {
        var most = BigInteger.Pow(10, precision) - 1;
        var type = $"Decimal({precision}, {scale})";
        return new(type, type, [Spell(-most), Spell(most), Spell(0), Spell(-1)], random =>
            Spell(Between(random, -most, most))
        )
        {
            Shown = precision <= 15 ? AsDouble : WithoutEmptyFraction,
        };

        string Spell(BigInteger unscaled)
        {
            var whole = BigInteger.DivRem(BigInteger.Abs(unscaled), BigInteger.Pow(10, scale), out var rest);
            var fraction = scale == 0 ? "" : "." + $"{rest}".PadLeft(scale, '0');
            return $"{(unscaled < 0 ? "-" : "")}{whole}{fraction}";
        }

        // Read as text, a whole number is a key.
        static string WithoutEmptyFraction(string text) => text.Trim('0') == "." ? "0" : text;
    }

    private static ExtremeColumn Times(string duckDb, string chdb, string pattern, DateTime least, DateTime most)
    {
        string[] extremes = [Spell(least), Spell(most), Spell(DateTime.UnixEpoch.AddTicks(-1))];
        return new(duckDb, chdb, extremes, random => Spell(new(random.NextInt64(least.Ticks, most.Ticks))))
        {
            Shown = text =>
                text.Length == 10
                    ? text
                    : $"{DateTime.Parse(text, CultureInfo.InvariantCulture):yyyy-MM-ddTHH:mm:ss.FFFFFF}Z",
        };

        string Spell(DateTime time) => time.ToString(pattern, CultureInfo.InvariantCulture);
    }

    private static string AsDouble(string text) =>
        Value.Of(double.Parse(text, CultureInfo.InvariantCulture)).ToString();

    private static BigInteger Between(Random random, BigInteger least, BigInteger most) =>
        least + (new BigInteger(Bytes(random, 40), isUnsigned: true) % (most - least + 1));

    private static byte[] Bytes(Random random, int count)
    {
        var bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }
}
