using System.Globalization;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Definitions;

/// <summary>Lengths of time as features.yaml writes them, such as <c>4h</c>, to and from microseconds.</summary>
internal static class Durations
{
    private static readonly (string Suffix, long Length)[] Units =
    [
        ("d", Micros.Day),
        ("h", Micros.Hour),
        ("m", Micros.Minute),
        ("s", Micros.Second),
        ("ms", Micros.Second / 1000),
    ];

    public static long Parse(string text)
    {
        var digits = text.TakeWhile(char.IsAsciiDigit).Count();
        var unit = Units.FirstOrDefault(unit => unit.Suffix == text[digits..]).Length;
        if (digits == 0 || unit == 0)
            throw new UserErrorException(
                $"'{text}' is not a duration. Write a whole number and a unit, as in 30s, 10m, 4h or 30d."
            );
        if (
            !long.TryParse(text.AsSpan(0, digits), CultureInfo.InvariantCulture, out var count)
            || count > DefinitionLimits.Duration / unit
        )
            throw new UserErrorException(
                $"'{text}' is too long. A duration is at most 100 years ({Format(DefinitionLimits.Duration)})."
            );
        return count > 0 ? count * unit : throw new UserErrorException("A duration must be longer than zero.");
    }

    public static string Format(long length)
    {
        var unit = Units.FirstOrDefault(unit => length % unit.Length == 0, Units[^1]);
        return $"{length / unit.Length}{unit.Suffix}";
    }
}
