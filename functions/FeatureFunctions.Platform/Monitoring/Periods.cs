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
        var period = text.Split("..") switch
        {
            [var from, var to] => (
                from.Length == 0 ? Period.Always.First : Instant(from),
                to.Length == 0 ? Period.Always.Last : Instant(to) - 1
            ),
            _ when Calendar(text, "yyyy-MM") is { Year: < 9999 } month => (
                Micros.From(month),
                Micros.From(month.AddMonths(1)) - 1
            ),
            _ when Calendar(text, "yyyy-MM-dd") is { Year: < 9999 } day => (
                Micros.From(day),
                Micros.From(day) + Micros.Day - 1
            ),
            _ => ((long?)null, (long?)null),
        };
        return period is not ({ } first, { } last)
                ? throw new UserErrorException(
                    $"'{text}' is not a period. Write 2024-01, 2024-01-15, or 2024-01-01..2024-01-15T12:00Z."
                )
            : first > last ? throw new UserErrorException($"The period '{text}' does not end after it starts.")
            : new(first, last);
    }

    public static string Format(Period period) =>
        $"{(period.First < Micros.Earliest ? "" : Short(period.First))}..{(period.Last >= Micros.Latest ? "" : Short(period.Last + 1))}";

    /// <summary>Null when the text is no instant.</summary>
    public static long? Instant(string text) =>
        Calendar(text, "yyyy-MM") is { } month ? Micros.From(month)
        : ValueParser.TryParse(text, DataType.Timestamp, DateTimeZone.Utc, out var value, out _) && !value.IsNull
            ? value.Bits
        : null;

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
