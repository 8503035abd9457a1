using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using NodaTime;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// Where the windows of a hopping view end. An end is a reading of the window's clock, and falls at the first instant
/// at which that clock has reached it. So one that occurs twice means the first, and one that is skipped falls at the
/// jump.
/// </summary>
internal readonly struct HopGrid(HoppingWindow window)
{
    // No clock has moved by more than a day.
    private const long GreatestJump = 26 * Micros.Hour;

    private readonly long _every = window.Every;
    private readonly long _origin = window.Origin;
    private readonly DateTimeZone? _zone = window.Zone;

    /// <summary>By how much a window can be longer than its size.</summary>
    public long Slack => _zone is null ? 0 : GreatestJump;

    /// <summary>
    /// The reading of the latest end at or before an instant. Of several that fall at one jump, the first.
    /// </summary>
    public long EndAt(long instant)
    {
        if (_zone is null)
            return Floor(instant);
        var end = Floor(HighestReading(instant));
        var reached = InstantOf(end);
        return Math.Min(end, Floor(HighestReading(reached - 1)) + _every);
    }

    /// <summary>The reading of the first end after an instant.</summary>
    public long EndAfter(long instant) => Floor(_zone is null ? instant : HighestReading(instant)) + _every;

    public long InstantOf(long reading) =>
        _zone is null || reading < Micros.Earliest ? reading : LocalInstantOf(reading);

    private long LocalInstantOf(long reading)
    {
        var (start, end, offset) = StretchAt(reading - GreatestJump);
        while (reading - offset >= end)
            (start, end, offset) = StretchAt(end);
        return Math.Max(start, reading - offset);
    }

    private long Floor(long reading) => Micros.Floor(reading - _origin, _every) + _origin;

    // After the clocks go back, the highest reading so far is the one just before that.
    private long HighestReading(long instant)
    {
        var (start, _, offset) = StretchAt(instant);
        var reading = instant + offset;
        return instant - start > GreatestJump ? reading : Math.Max(reading, start - 1 + StretchAt(start - 1).Offset);
    }

    /// <summary>The time around an instant in which the zone keeps one offset.</summary>
    private (long Start, long End, long Offset) StretchAt(long instant)
    {
        var known = Math.Clamp(instant, Micros.Earliest, Micros.Latest);
        var interval = _zone!.GetZoneInterval(Instant.FromUnixTimeTicks(known * TimeSpan.TicksPerMicrosecond));
        return (
            interval.HasStart ? interval.Start.ToUnixTimeSeconds() * Micros.Second : long.MinValue / 2,
            interval.HasEnd ? interval.End.ToUnixTimeSeconds() * Micros.Second : long.MaxValue / 2,
            interval.WallOffset.Seconds * Micros.Second
        );
    }
}
