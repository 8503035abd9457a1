using System.Globalization;
using System.Text.RegularExpressions;
using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Core.Expressions;

/// <summary>Reads values as casts, features.yaml and lookups write them: plain numbers and ISO 8601.</summary>
internal static partial class ValueText
{
    public static IReadOnlyDictionary<string, DataType> TypesByName { get; } =
        Enum.GetValues<DataType>().Where(type => type != DataType.Interval).ToDictionary(type => type.Name());

    /// <summary>Null when the text is not of the type. A time with no offset is in <paramref name="zone"/>.</summary>
    public static Value Parse(string text, DataType type, DateTimeZone zone) =>
        type switch
        {
            DataType.String => Value.Of(text),
            DataType.Long => long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out var whole)
                ? Value.Of(whole)
                : Value.Null,
            DataType.Double => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? Value.Of(number)
                : Value.Null,
            DataType.Bool => text.Trim().ToLowerInvariant() switch
            {
                "true" or "t" or "yes" or "y" or "1" => Value.Of(true),
                "false" or "f" or "no" or "n" or "0" => Value.Of(false),
                _ => Value.Null,
            },
            _ => ParseTime(text, type, zone),
        };

    public static string UnknownType(string name) => Spelling.UnknownChoice("type", name, TypesByName.Keys);

    public static long? MakeDate(long year, long month, long day) =>
        year is >= 1 and <= 9999
        && month is >= 1 and <= 12
        && day >= 1
        && day <= DateTime.DaysInMonth((int)year, (int)month)
            ? new DateOnly((int)year, (int)month, (int)day).DayNumber + (Micros.Earliest / Micros.Day)
            : null;

    private static Value ParseTime(string text, DataType type, DateTimeZone zone)
    {
        var match = IsoTime().Match(text.Trim());
        long Part(string name) =>
            match.Groups[name] is { Success: true } part ? long.Parse(part.ValueSpan, CultureInfo.InvariantCulture) : 0;
        if (MakeDate(Part("year"), Part("month"), Part("day")) is not { } date)
            return Value.Null;
        if (type == DataType.Date)
            return Value.FromBits(type, date);
        var fraction = long.Parse(
            match.Groups["fraction"].Value.PadRight(6, '0').AsSpan(0, 6),
            CultureInfo.InvariantCulture
        );
        var clock =
            (date * Micros.Day)
            + (Part("hour") * Micros.Hour)
            + (Part("minute") * Micros.Minute)
            + (Part("second") * Micros.Second)
            + fraction;
        var offset =
            ((Part("hours") * Micros.Hour) + (Part("minutes") * Micros.Minute))
            * (match.Groups["sign"].Value == "-" ? -1 : 1);
        var instant = match.Groups["offset"].Success ? clock - offset : new ZoneClock(zone).ToInstant(clock);
        instant = Sentinels.PullIn(instant);
        return instant is >= Micros.Earliest and <= Micros.Latest ? Value.Instant(instant) : Value.Null;
    }

    [GeneratedRegex(
        """
            ^(?<year>[0-9]{4})-(?<month>[0-9]{1,2})-(?<day>[0-9]{1,2})
            ([T ](?<hour>[01]?[0-9]|2[0-3]):(?<minute>[0-5][0-9])(:(?<second>[0-5][0-9])(\.(?<fraction>[0-9]{1,9}))?)?
            [ ]?(?<offset>Z|(?<sign>[+-])(?<hours>[01][0-9])(:?(?<minutes>[0-5][0-9]))?)?)?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex IsoTime();
}
