using FeatureFunctions.Core.Data;
using NodaTime;

namespace FeatureFunctions.Core.Expressions.Evaluation;

/// <summary>
/// Turns a clock reading into an instant, or an instant into a reading, in the zone that each row names.
/// </summary>
internal sealed class ZoneShift(DataType type, Node time, Node zoneName) : Node(type)
{
    public override Column Evaluate(Pass pass)
    {
        var times = time.EvaluateWritable(pass);
        var zones = zoneName.Evaluate(pass).Compact();
        var clocks = Array.ConvertAll(zones.Pool, name =>
            DateTimeZoneProviders.Tzdb.GetZoneOrNull(name) is { } zone ? new ZoneClock(zone) : null
        );
        var bits = times.Bits;
        var codes = zones.Bits;
        var nulls = BinaryFunction.TakeNulls(times, zones);
        var toInstant = Type == DataType.Timestamp;
        for (var row = 0; row < bits.Length; row++)
        {
            if (nulls is not null && nulls[row])
                continue;
            if (clocks[codes[row]] is { } clock)
            {
                var shifted = toInstant ? clock.ToInstant(bits[row]) : clock.ToReading(bits[row]);
                bits[row] = Sentinels.PullIn(shifted);
                continue;
            }
            nulls ??= new bool[bits.Length];
            nulls[row] = true;
            bits[row] = 0;
            pass.Failures.Add((row, $"'{zones[row]}' is not a time zone such as America/Chicago"));
        }
        return new(Type, bits, nulls);
    }
}
