using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions.Evaluation;
using NodaTime;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Casts, written and implied. <paramref name="zone"/> is where a time with no zone is.</summary>
internal sealed class Conversions(DateTimeZone zone)
{
    /// <summary>The type of a bare <c>null</c>, which becomes whatever is needed.</summary>
    public const DataType Untyped = 0;

    /// <summary>
    /// A clock reading with no zone yet, such as a date plus an interval. It never leaves an expression.
    /// </summary>
    public const DataType Reading = (DataType)255;

    private static readonly DataType[] NarrowestFirst =
    [
        DataType.Long,
        DataType.Double,
        DataType.Bool,
        DataType.String,
        DataType.Date,
        Reading,
        DataType.Timestamp,
        DataType.Interval,
        DataType.LongList,
        DataType.DoubleList,
        DataType.StringList,
    ];

    public static string NameOf(DataType type) =>
        type switch
        {
            Untyped => "null",
            Reading => "timestamp",
            _ => type.Name(),
        };

    public static bool IsImplied(Node node, DataType to) =>
        (node.Type, to) switch
        {
            _ when node.Type == to => true,
            (Untyped, _) => true,
            (DataType.Long, DataType.Double) => true,
            (DataType.Date, Reading) => true,
            (DataType.Date or Reading, DataType.Timestamp) => true,
            (DataType.String, DataType.Date) => node is Constant { Value.Text.Length: <= 10 },
            (DataType.String, DataType.Timestamp) => node is Constant,
            _ => false,
        };

    /// <summary>The nodes in the narrowest type that holds them all.</summary>
    public Node[] Unify(IReadOnlyList<Node> nodes)
    {
        foreach (var type in NarrowestFirst)
        {
            if (nodes.All(node => IsImplied(node, type)))
                return [.. nodes.Select(node => Cast(node, type))];
        }
        var types = nodes.Where(node => node.Type != Untyped).Select(node => NameOf(node.Type)).Distinct();
        throw new UserErrorException(
            $"These values must be of one type, but are {string.Join(" and ", types)}. Text goes in 'quotes' and numbers do not; cast(... as type) converts."
        );
    }

    public Node Cast(Node node, DataType to) => node.Type == to ? node : Folding.Fold(Convert(node, to), node);

    public Node ReadingOf(Node instant) =>
        zone == DateTimeZone.Utc ? new Retyped(instant, Reading) : new ZoneShift(Reading, instant, ZoneName());

    private Node Convert(Node node, DataType to) =>
        (node.Type, to) switch
        {
            (Untyped, _) => new Constant(to, Value.Null),
            (DataType.Interval, _) => throw new UserErrorException(
                "An interval cannot be cast. Write epoch(...) for its seconds, or divide it by hours(1)."
            ),
            (DataType.Bool, DataType.Long) => new Retyped(node, to),
            (DataType.Long or DataType.Bool, DataType.Double) => new UnaryFunction(to, node, whole =>
                BitConverter.DoubleToInt64Bits(whole)
            ),
            (DataType.Long, DataType.Bool) => new UnaryFunction(to, node, whole => whole != 0 ? 1 : 0),
            (DataType.Double, DataType.Bool) => new UnaryFunction(to, node, bits => Numbers.Real(bits) != 0 ? 1 : 0),
            (DataType.Double, DataType.Long) => new UnaryFunction(
                to,
                node,
                bits => Numbers.Whole(Numbers.Real(bits)),
                value => $"{value} does not fit a long"
            ),
            (DataType.Date, Reading) => new UnaryFunction(to, node, days => days * Micros.Day),
            (DataType.Date, DataType.Timestamp) => Convert(Convert(node, Reading), to),
            (Reading, DataType.Timestamp) => zone == DateTimeZone.Utc
                ? new Retyped(node, to)
                : new ZoneShift(to, node, ZoneName()),
            (Reading or DataType.Timestamp, DataType.Date) => new UnaryFunction(to, node, time =>
                Micros.Floor(time, Micros.Day) / Micros.Day
            ),
            (Reading, DataType.String) => Convert(Convert(node, DataType.Timestamp), to),
            (_, DataType.String) => new DistinctFunction(to, [node], values => Value.Of(values[0].ToString())),
            (DataType.String, _) when !to.IsList() => new DistinctFunction(
                to,
                [node],
                values => Parse(values[0].Text!, to),
                values => NotOfType(values[0].Text!, to)
            ),
            _ => throw new UserErrorException($"A {NameOf(node.Type)} cannot be cast to a {NameOf(to)}."),
        };

    private Constant ZoneName() => new(DataType.String, Value.Of(zone.Id));

    private Value Parse(string text, DataType type)
    {
        var value = ValueText.Parse(text, type, zone);
        return value.IsNull && type == DataType.Long ? ParseRounded(text) : value;
    }

    private static Value ParseRounded(string text)
    {
        if (!decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
            return Value.Null;
        number = Math.Round(number, MidpointRounding.AwayFromZero);
        return number is >= long.MinValue and <= long.MaxValue ? Value.Of((long)number) : Value.Null;
    }

    private static string NotOfType(string text, DataType type) =>
        $"'{text[..Math.Min(text.Length, 100)]}' is not a {type.Name()}"
        + type switch
        {
            DataType.Date => " such as 2024-01-31",
            DataType.Timestamp => " such as 2024-01-31T13:45:00Z",
            _ => "",
        };
}
