namespace FeatureFunctions.Core.Data;

/// <summary>
/// Databases write the first day of the year 1 for "always" and the last of 9999 for "never". A zone's offset can carry
/// those out of the calendar, and they then mean its least and its greatest instant.
/// </summary>
internal static class Sentinels
{
    private const long GreatestOffset = 18 * Micros.Hour;
    private const long End = Micros.Latest + 1;

    /// <summary>Moves a time that only an offset keeps out of the calendar onto its edge. Any other stays.</summary>
    public static long PullIn(long time) =>
        time is >= Micros.Earliest - GreatestOffset and <= Micros.Latest + GreatestOffset
            ? Math.Clamp(time, Micros.Earliest, Micros.Latest)
            : time;

    /// <summary>
    /// Whether this second since 1970 is the calendar's first or last in some zone, or starts its last day in UTC.
    /// </summary>
    public static bool IsOne(decimal second)
    {
        var sinceStart = (second * Micros.Second) - Micros.Earliest;
        var untilEnd = End - (second * Micros.Second);
        var offset = untilEnd - Micros.Second;
        // Offsets of the year 1 are local mean times, while those of today are whole quarters of an hour.
        return Math.Abs(sinceStart) <= GreatestOffset
            || (Math.Abs(offset) <= GreatestOffset && offset % (15 * Micros.Minute) == 0)
            || untilEnd == Micros.Day;
    }
}
