using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;
using NodaTime;
using static FeatureFunctions.Core.Expressions.Binding.Overload;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Functions and operators on dates, instants and intervals.</summary>
internal static class Times
{
    private const DataType Long = DataType.Long;
    private const DataType Double = DataType.Double;
    private const DataType Date = DataType.Date;
    private const DataType Timestamp = DataType.Timestamp;
    private const DataType Interval = DataType.Interval;
    private const DataType Reading = Conversions.Reading;

    public static Overload[] Overloads() =>
        [
            .. EitherWay(
                Binary("+", Date, Long, Date, (date, days) => DateInRange(Numbers.Add(date, days)), OutOfRange)
            ),
            Binary("-", Date, Long, Date, (date, days) => DateInRange(Numbers.Subtract(date, days)), OutOfRange),
            Binary("-", Date, Date, Long, (a, b) => a - b),
            .. Shifts(Reading),
            .. Shifts(Timestamp),
            Binary("+", Interval, Interval, Interval, Numbers.Add, TooLong),
            Binary("-", Interval, Interval, Interval, Numbers.Subtract, TooLong),
            Unary("-", Interval, Interval, length => Numbers.Subtract(0, length), length => TooLong(length, length)),
            Unary("abs", Interval, Interval, Numbers.Abs, length => TooLong(length, length)),
            .. EitherWay(Binary("*", Interval, Long, Interval, Numbers.Multiply, TooLong)),
            .. EitherWay(
                Binary(
                    "*",
                    Interval,
                    Double,
                    Interval,
                    (length, times) => Numbers.Whole(length * Numbers.Real(times)),
                    TooLong
                )
            ),
            Binary("/", Interval, Interval, Double, (a, b) => Numbers.Finite((double)a / b)),
            Binary("/", Interval, Double, Interval, (length, parts) => Numbers.Whole(length / Numbers.Real(parts))),
            .. Lengths("seconds", Micros.Second),
            .. Lengths("minutes", Micros.Minute),
            .. Lengths("hours", Micros.Hour),
            .. Lengths("days", Micros.Day),
            Unary("hhmm", Long, Interval, TimeOfDay, time => $"hhmm({time}) is not a time of day from 0000 to 2400"),
            Unary("epoch", Interval, Double, Seconds),
            Unary("epoch", Timestamp, Double, Seconds),
            .. Parts("year", time => Micros.ToDateTime(time).Year),
            .. Parts("month", time => Micros.ToDateTime(time).Month),
            .. Parts("day", time => Micros.ToDateTime(time).Day),
            .. Parts("hour", time => Micros.ToDateTime(time).Hour),
            .. Parts("minute", time => Micros.ToDateTime(time).Minute),
            .. Parts("day_of_week", time => (long)Micros.ToDateTime(time).DayOfWeek),
            Distinct(
                "make_date",
                [Long, Long, Long],
                Date,
                parts =>
                    ValueText.MakeDate(parts[0].Bits, parts[1].Bits, parts[2].Bits) is { } date
                        ? Value.FromBits(Date, date)
                        : Value.Null,
                parts => $"make_date({string.Join(", ", parts)}) is not a date"
            ),
            new("to_utc", [Reading, DataType.String], nodes => Shift(Timestamp, nodes[0], nodes[1])),
        ];

    private static Overload[] EitherWay(Overload overload) => [overload, overload.Swapped()];

    private static Overload[] Shifts(DataType time) =>
        [
            .. EitherWay(
                Binary("+", time, Interval, time, (start, length) => InRange(Numbers.Add(start, length)), OutOfRange)
            ),
            Binary("-", time, Interval, time, (start, length) => InRange(Numbers.Subtract(start, length)), OutOfRange),
            Binary("-", time, time, Interval, (a, b) => a - b),
        ];

    private static Overload[] Lengths(string name, long unit) =>
        [
            Unary(
                name,
                Long,
                Interval,
                count => Numbers.Multiply(count, unit),
                count => $"{name}({count}) is too long a time"
            ),
            Unary(
                name,
                Double,
                Interval,
                count => Numbers.Whole(Numbers.Real(count) * unit),
                count => $"{name}({count}) is too long a time"
            ),
        ];

    private static Overload[] Parts(string name, Func<long, long?> part) =>
        [
            Unary(name, Reading, Long, part),
            Unary(name, Timestamp, Long, part),
            new(name, [Timestamp, DataType.String], nodes => new UnaryFunction(
                Long,
                Shift(Reading, nodes[0], nodes[1]),
                part
            )),
        ];

    private static ZoneShift Shift(DataType to, Node time, Node zone)
    {
        var zones = DateTimeZoneProviders.Tzdb;
        if (zone is Constant { Value.Text: { } name } && zones.GetZoneOrNull(name) is null)
            throw new UserErrorException(Spelling.Unknown("time zone", name, zones.Ids));
        return new(to, time, zone);
    }

    private static long? TimeOfDay(long time) =>
        time is >= 0 and <= 2400 && time % 100 < 60 ? (time / 100 * Micros.Hour) + (time % 100 * Micros.Minute) : null;

    private static long? Seconds(long micros) => Numbers.Finite((double)micros / Micros.Second);

    private static long? InRange(long? time) => time is >= Micros.Earliest and <= Micros.Latest ? time : null;

    private static long? DateInRange(long? date) =>
        date is >= Micros.Earliest / Micros.Day and <= Micros.Latest / Micros.Day ? date : null;

    private static string OutOfRange(Value time, Value length) => "the time is outside the years 1 to 9999";

    private static string TooLong(Value a, Value b) => "the interval is too long a time";
}
