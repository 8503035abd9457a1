using FeatureFunctions.Core.Data;
using NodaTime;
using NodaTime.TimeZones;

namespace FeatureFunctions.Core.Expressions;

/// <summary>
/// Converts between instants and a zone's clock readings. It remembers recent offsets, so it is for one thread.
/// </summary>
internal sealed class ZoneClock(DateTimeZone zone)
{
    private const long GreatestOffset = 18 * Micros.Hour;

    // Runs of readings that have one offset. Two, because rows in no order swap between summer and winter time.
    // Each starts late enough to leave out the readings that the offset before it also gives.
    private Stretch _recent;
    private Stretch _previous;

    // A run of instants that have one offset.
    private Stretch _instants;

    /// <summary>
    /// A reading that occurs twice means the first; one that the clocks skipped moves forward by the gap.
    /// </summary>
    public long ToInstant(long reading)
    {
        if (_recent.Holds(reading))
            return reading - _recent.Offset;
        if (_previous.Holds(reading))
            return reading - _previous.Offset;

        var stretch = StretchAt(reading - GreatestOffset);
        while (reading - stretch.Offset >= stretch.End)
        {
            var next = StretchAt(stretch.End);
            if (reading - next.Offset < next.Start)
                return reading - stretch.Offset;
            stretch = next;
        }
        _previous = _recent;
        _recent = new(stretch.Start + GreatestOffset, stretch.End + stretch.Offset, stretch.Offset);
        return reading - stretch.Offset;
    }

    public long ToReading(long instant)
    {
        if (!_instants.Holds(instant))
            _instants = StretchAt(instant);
        return instant + _instants.Offset;
    }

    private Stretch StretchAt(long instant)
    {
        ZoneInterval interval = zone.GetZoneInterval(Instant.FromUnixTimeTicks(instant * TimeSpan.TicksPerMicrosecond));
        return new(
            interval.HasStart ? interval.Start.ToUnixTimeSeconds() * Micros.Second : long.MinValue / 2,
            interval.HasEnd ? interval.End.ToUnixTimeSeconds() * Micros.Second : long.MaxValue / 2,
            interval.WallOffset.Seconds * Micros.Second
        );
    }

    private readonly record struct Stretch(long Start, long End, long Offset)
    {
        public bool Holds(long time) => time >= Start && time < End;
    }
}
