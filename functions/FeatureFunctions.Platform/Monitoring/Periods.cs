using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Reading;
using DateTimeZone = NodaTime.DateTimeZone;

namespace FeatureFunctions.Platform.Monitoring;

/// <summary>
/// Periods as users write them: a month, a day, or <c>FROM..TO</c> with TO left out of it and either end optional.
/// </summary>
internal static class Periods
{
    public static Period Parse(string text)
    {
        if (EndsOf(text) is not ({ } first, { } last))
            throw new UserErrorException(
                $"'{text}' is not a period. Write 2024-01, 2024-01-15, or 2024-01-01..2024-01-15T12:00Z."
            );
        if (first > last)
            throw new UserErrorException($"The period '{text}' does not end after it starts.");
        return new(first, last);
    }

    public static string Format(Period period)
    {
        var from = period.First < Micros.Earliest ? "" : Short(period.First);
        var to = period.Last >= Micros.Latest ? "" : Short(period.Last + 1);
        return $"{from}..{to}";
    }

    /// <summary>Null when the text is no instant.</summary>
    public static long? Instant(string text)
    {
        if (Calendar(text, "yyyy-MM") is { } month)
            return Micros.From(month);
        var isParsed = ValueParser.TryParse(text, DataType.Timestamp, DateTimeZone.Utc, out var value, out _);
        return isParsed && !value.IsNull ? value.Bits : null;
    }

    /// <summary>An end that cannot be read is null.</summary>
    private static (long? First, long? Last) EndsOf(string text)
    {
        if (text.Split("..") is [var from, var to])
        {
            var first = from.Length == 0 ? Period.Always.First : Instant(from);
            var last = to.Length == 0 ? Period.Always.Last : Instant(to) - 1;
            return (first, last);
        }
        if (Calendar(text, "yyyy-MM") is { Year: < 9999 } month)
            return (Micros.From(month), Micros.From(month.AddMonths(1)) - 1);
        if (Calendar(text, "yyyy-MM-dd") is { Year: < 9999 } day)
            return (Micros.From(day), Micros.From(day) + Micros.Day - 1);
        return (null, null);
    }

    private static string Short(long instant) =>
        Micros.Format(instant).Replace("T00:00:00Z", "", StringComparison.Ordinal);

    private static DateTimeOffset? Calendar(string text, string format) =>
        DateTimeOffset.TryParseExact(
            text,
            format,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var start
        )
            ? start
            : null;
}
