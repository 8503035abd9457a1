using System.Globalization;
using System.Runtime.CompilerServices;

namespace FeatureFunctions.Core.Data;

/// <summary>
/// Instants and lengths of time are microseconds in a <see cref="long"/>; instants count from 1970 UTC.
/// </summary>
internal static class Micros
{
    public const long Second = 1_000_000;
    public const long Minute = 60 * Second;
    public const long Hour = 60 * Minute;
    public const long Day = 24 * Hour;

    /// <summary>0001-01-01T00:00:00Z.</summary>
    public const long Earliest = -62_135_596_800 * Second;

    /// <summary>The last microsecond of the year 9999.</summary>
    public const long Latest = (253_402_300_800 * Second) - 1;

    public static long From(DateTimeOffset instant) => (instant.UtcTicks / TimeSpan.TicksPerMicrosecond) + Earliest;

    public static long Now(this TimeProvider clock) => From(clock.GetUtcNow());

    public static DateTime ToDateTime(long instant) =>
        new((instant - Earliest) * TimeSpan.TicksPerMicrosecond, DateTimeKind.Utc);

    /// <summary>ISO 8601 with Z, and a fraction only where there is one.</summary>
    public static string Format(long instant) =>
        ToDateTime(instant).ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFF'Z'", CultureInfo.InvariantCulture);

    /// <summary>
    /// The greatest multiple of <paramref name="step"/> that is not after the instant, also before 1970.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static long Floor(long instant, long step)
    {
        var rest = instant % step;
        return instant - (rest < 0 ? rest + step : rest);
    }
}
