using System.Globalization;
using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Formats.Input.Values;

/// <summary>Turns texts, epochs and clock times into the dates or the instants of one column.</summary>
internal sealed class TimeParser(DataType type, DateTimeZone zone, string? format)
{
    private const string NeedsFormat =
        "is a number whose meaning as a time is not clear; "
        + "set the column's `format`, such as epoch_seconds, epoch_millis, excel or yyyyMMddHH";
    private const string OutOfRange = "is outside the years 1 to 9999";
    private const string HasTime = "has a time of day, but the column is a date";
    private const int ExcelDayOf1970 = 25_569;

    private readonly decimal? _unit = format switch
    {
        "epoch_seconds" => Micros.Second,
        "epoch_millis" => 1000,
        "epoch_micros" => 1,
        "epoch_nanos" => 0.001m,
        "excel" => Micros.Day,
        _ => null,
    };

    /// <summary>The order that the format gives to dates that end in their year.</summary>
    public Way DeclaredOrder { get; } = OrderOf(format);

    /// <summary>Reads a text both ways. The two are equal unless it leaves the order of day and month open.</summary>
    public (Reading DayFirst, Reading MonthFirst) Read(ReadOnlySpan<char> text)
    {
        var reading = format is not null && _unit is null ? ByPattern(text, format) : default;
        if (reading.Possible)
            return (reading, reading);
        // Beside a format, the spellings that cannot contradict it still read: events carry ISO 8601 whatever the files
        // do.
        if (WrittenTime.TryParse(text, out var time) && Fits(time, text))
        {
            reading = time.Clock() is { } clock ? FromClock(clock, time.Offset) : default;
            if (time.OrderIsOpen)
                return (reading, time.Clock(monthFirst: true) is { } other ? FromClock(other, time.Offset) : default);
        }
        else if (
            (format is null || _unit is not null)
            && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        )
        {
            reading = FromNumber(number, text);
        }
        return (reading, reading);
    }

    public Reading FromClock(long clock, long? offset = null)
    {
        if (clock is < Micros.Earliest or > Micros.Latest)
            return Reading.Faulty(OutOfRange);
        if (type == DataType.Date)
        {
            if (clock % Micros.Day == 0)
                return Reading.Of(clock / Micros.Day);
            return offset is null ? Reading.Faulty(HasTime) : FromInstant(clock - offset.Value);
        }
        if (offset is not null || zone == DateTimeZone.Utc)
            return FromInstant(clock - (offset ?? 0));
        // The calendar's first and last day may have no instant in the zone, so they take their neighbour's offset.
        var safe = Math.Clamp(clock, Micros.Earliest + Micros.Day, Micros.Latest - Micros.Day);
        var instant = zone.AtLeniently(LocalDateTime.FromDateTime(Micros.ToDateTime(safe))).ToInstant();
        return FromInstant((instant.ToUnixTimeTicks() / TimeSpan.TicksPerMicrosecond) + (clock - safe));
    }

    public Reading FromInstant(long instant)
    {
        instant = Sentinels.PullIn(instant);
        if (instant is < Micros.Earliest or > Micros.Latest)
            return Reading.Faulty(OutOfRange);
        if (type == DataType.Timestamp)
            return Reading.Of(instant);
        if (instant % Micros.Day == 0)
            return Reading.Of(instant / Micros.Day);
        var offset = zone.GetUtcOffset(Instant.FromUnixTimeTicks(instant * TimeSpan.TicksPerMicrosecond));
        return FromClock(instant + (offset.Seconds * Micros.Second));
    }

    private static Way OrderOf(string? format)
    {
        if (format is null || !format.Contains('d') || !format.Contains('M'))
            return Way.Unknown;
        if (format.TrimStart('d', ',', ' ').StartsWith('y'))
            return Way.Unknown;
        return format.LastIndexOf('d') < format.IndexOf('M') ? Way.DayFirst : Way.MonthFirst;
    }

    // Whether a usual spelling means the same as the column's format would.
    private bool Fits(in WrittenTime time, ReadOnlySpan<char> text)
    {
        if (format is null)
            return true;
        if (time.OrderIsOpen)
            return DeclaredOrder != Way.Unknown;
        var isYearDayMonth = format.StartsWith('y') && format.IndexOf('d') < format.IndexOf('M');
        return text.ContainsAnyExceptInRange('0', '9') && !isYearDayMonth;
    }

    private Reading ByPattern(ReadOnlySpan<char> text, string pattern)
    {
        const DateTimeStyles Styles = DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault;
        if (
            pattern.Length < 2
            || !DateTime.TryParseExact(text, pattern, CultureInfo.InvariantCulture, Styles, out var parsed)
        )
            return default;
        if (!pattern.Contains('y'))
            return Reading.Faulty("has no year");
        if (
            type == DataType.Date
            && DateTimeOffset.TryParseExact(
                text,
                pattern,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var written
            )
        )
            return FromClock(
                Clock(written.DateTime),
                parsed.Kind == DateTimeKind.Utc ? written.Offset.Ticks / TimeSpan.TicksPerMicrosecond : null
            );
        if (IsBeforeCalendar(text, pattern, parsed))
            return FromInstant(Micros.Earliest);
        return FromClock(Clock(parsed), parsed.Kind == DateTimeKind.Utc || pattern.Contains('Z') ? 0 : null);
    }

    // DateTime adds a day to a time that its offset carries out of the year 1, where DateTimeOffset refuses it.
    private static bool IsBeforeCalendar(ReadOnlySpan<char> text, string pattern, DateTime parsed) =>
        parsed is { Kind: DateTimeKind.Utc, Ticks: < TimeSpan.TicksPerDay }
        && !DateTimeOffset.TryParseExact(text, pattern, CultureInfo.InvariantCulture, DateTimeStyles.None, out _);

    private static long Clock(DateTime time) => (time.Ticks / TimeSpan.TicksPerMicrosecond) + Micros.Earliest;

    private Reading FromNumber(decimal number, ReadOnlySpan<char> text)
    {
        if (_unit is null && text.Length == 14 && ByPattern(text, "yyyyMMddHHmmss") is { Possible: true } compact)
            return compact;
        // Each unit is taken from 1973 to 2286, where no two overlap.
        var unit = _unit
            ?? SentinelUnit(number)
            ?? Math.Abs(number) switch
            {
                >= 1e8m and < 1e10m => Micros.Second,
                >= 1e11m and < 1e13m => 1000,
                >= 1e14m and < 1e16m => 1,
                >= 1e17m and < 1e19m => 0.001m,
                _ => 0,
            };
        if (unit == 0 || (_unit is null && CouldBeCompact(text)))
            return Reading.Faulty(NeedsFormat);
        if (Math.Abs(number) > (Micros.Latest + Micros.Day) / unit)
            return Reading.Faulty(OutOfRange);
        return format == "excel"
            ? FromClock((long)Math.Round((number - ExcelDayOf1970) * unit / 1000) * 1000)
            : FromInstant((long)Math.Floor(number * unit));
    }

    // The end of 9999 would otherwise be taken in the next smaller unit, as an evening in January 1978.
    private static decimal? SentinelUnit(decimal number)
    {
        if (Math.Abs(number) > long.MaxValue)
            return null;
        foreach (var unit in (ReadOnlySpan<long>)[Micros.Second, 1000, 1])
        {
            if (Sentinels.IsOne(Math.Floor(number / (Micros.Second / unit))))
                return unit;
        }
        return null;
    }

    private bool CouldBeCompact(ReadOnlySpan<char> text) =>
        text is ['2', '0', <= '3', ..]
        && text.Length is 10 or 12
        && ByPattern(text, "yyyyMMddHHmm"[..text.Length]).Possible;
}
