using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using NodaTime;

namespace FeatureFunctions.Formats.Input.Values;

internal enum Outcome : byte
{
    Value,
    Null,
    Bad,

    /// <summary>The text reads two ways, and the column's convention is not known yet.</summary>
    Ambiguous,

    /// <summary>The text can only be read against the convention that another value showed.</summary>
    Contradiction,
}

/// <summary>Gives the cells of one column their declared type, learning how the column is written as it goes.</summary>
internal sealed class CellParser
{
    private const double LargestExactWhole = 1L << 53;
    private static readonly string[] NullWords = ["NA", "NULL", "NaN", "N/A", "#N/A", "None", "NaT", "<NA>", "\\N"];
    private static readonly string[] BoolWords = ["false", "true", "f", "t", "no", "yes", "n", "y"];

    private readonly ColumnDefinition _column;
    private readonly DataType _type;
    private readonly bool _alone;
    private readonly TimeParser? _times;

    // The last time that was parsed, and its value. Neighbouring rows often have the same.
    private readonly char[] _lastTime = new char[40];
    private int _lastTimeLength;
    private long _lastTimeBits;

    /// <param name="alone">
    /// Each value stands by itself, as in events: nothing is learned, and a point is a decimal point.
    /// </param>
    public CellParser(ColumnDefinition column, DateTimeZone zone, bool alone = false)
    {
        _column = column;
        _type = column.Type;
        _alone = alone;
        _times = _type is DataType.Date or DataType.Timestamp ? new(_type, zone, column.Format) : null;
        var declaredMark = column.DecimalMark switch
        {
            '.' => Way.Point,
            ',' => Way.Comma,
            _ => Way.Unknown,
        };
        Convention = new(_times?.DeclaredOrder ?? declaredMark);
    }

    public Convention Convention { get; set; }

    /// <summary>Why the last cell gave neither a value nor null.</summary>
    public string Reason { get; private set; } = "";

    /// <summary>Reads a cell of a string column.</summary>
    public Outcome ReadText(scoped in Cell cell, out ReadOnlySpan<char> text)
    {
        text = cell.Text;
        switch (cell.Kind)
        {
            case CellKind.Text:
                return text.IsEmpty ? Outcome.Null : Outcome.Value;
            case CellKind.Number:
                // 13851.0 is the key 13851.
                if (
                    text.ContainsAny(".eE")
                    && NumberText.Read(text, '.', DataType.Long) is { Possible: true, Fault: null } whole
                )
                    text = whole.Bits.ToString(CultureInfo.InvariantCulture);
                return Outcome.Value;
            default:
                var outcome = Screen(cell);
                text = outcome == Outcome.Value ? cell.Spell() : default;
                return outcome;
        }
    }

    /// <summary>Reads a cell of any other column.</summary>
    public Outcome Read(in Cell cell, long line, out long bits)
    {
        bits = 0;
        if (cell.Kind is not (CellKind.Text or CellKind.Number))
        {
            var outcome = Screen(cell);
            return outcome == Outcome.Value ? Convert(cell, out bits) : outcome;
        }
        var text = cell.Text;
        if (text.IsEmpty)
            return Outcome.Null;
        var exact = cell.Kind == CellKind.Number;
        if (_times is null)
        {
            var allowPoint = exact || _type == DataType.Bool || Convention.Way == Way.Point;
            if (NumberText.TryPlain(text, _type, allowPoint, out bits) && (_type != DataType.Bool || (ulong)bits <= 1))
                return Outcome.Value;
        }
        else if (text.SequenceEqual(_lastTime.AsSpan(0, _lastTimeLength)))
        {
            bits = _lastTimeBits;
            return Outcome.Value;
        }
        return Parse(text.Trim(), exact, line, out bits);
    }

    public static bool MeansNull(ReadOnlySpan<char> text) =>
        text.IsEmpty || (!char.IsAsciiDigit(text[0]) && Find(NullWords, text) >= 0);

    private Outcome Parse(ReadOnlySpan<char> text, bool exact, long line, out long bits)
    {
        bits = 0;
        if (MeansNull(text))
            return Outcome.Null;
        if (_type == DataType.Bool)
            return Take(Flag(text), text, out bits);
        if (_times is null)
        {
            var point = NumberText.Read(text, '.', _type);
            if (exact || (_alone && point.Possible && Convention.Way == Way.Unknown && !text.Contains(',')))
                return Take(point, text, out bits);
            var comma = NumberText.Read(text, ',', _type);
            return Choose((Way.Point, point), (Way.Comma, comma), text, line, out bits);
        }
        var (dayFirst, monthFirst) = _times.Read(text);
        var outcome = Choose((Way.DayFirst, dayFirst), (Way.MonthFirst, monthFirst), text, line, out bits);
        if (outcome == Outcome.Value && text.TryCopyTo(_lastTime))
        {
            _lastTimeLength = text.Length;
            _lastTimeBits = bits;
        }
        return outcome;
    }

    private Outcome Choose(
        (Way Way, Reading Reading) one,
        (Way Way, Reading Reading) other,
        ReadOnlySpan<char> text,
        long line,
        out long bits
    )
    {
        bits = 0;
        if (one.Reading == other.Reading)
            return Take(one.Reading, text, out bits);
        if (one.Reading.Possible && other.Reading.Possible)
        {
            if (Convention.Way != Way.Unknown)
                return Take(Convention.Way == one.Way ? one.Reading : other.Reading, text, out bits);
            var advice = _times is null
                ? "Write it with no thousands mark, or set the column's `decimal`."
                : "Write it as yyyy-MM-dd, or set the column's `format`, such as dd/MM/yyyy or MM/dd/yyyy.";
            Reason =
                $"{Reasons.Quote(text)} can be read with {Convention.Describe(one.Way)} or with "
                + $"{Convention.Describe(other.Way)}. {advice}";
            return Outcome.Ambiguous;
        }
        var (way, reading) = one.Reading.Possible ? one : other;
        if (reading.Fault is null && Convention.Way != way)
        {
            if (Convention.Way != Way.Unknown)
                return Contradict(way, text);
            if (!_alone)
                Convention = new(way, line, Reasons.Quote(text));
        }
        return Take(reading, text, out bits);
    }

    private Outcome Contradict(Way way, ReadOnlySpan<char> text)
    {
        var found = $"{Reasons.Quote(text)} has {Convention.Describe(way)}";
        var expected = Convention.Describe(Convention.Way);
        if (Convention.Example is null)
            return Refuse($"{found}, but the column has {expected}.");
        var setting = _times is null ? "decimal" : "format";
        Reason =
            $"{found}, but {Convention.Example} on line {Convention.Line} has {expected}. "
            + $"Correct the file, or set the column's `{setting}`.";
        return Outcome.Contradiction;
    }

    private static Reading Flag(ReadOnlySpan<char> text)
    {
        if (Find(BoolWords, text) is >= 0 and var word)
            return Reading.Of(word % 2);
        var number = NumberText.Read(text, text.Contains(',') ? ',' : '.', DataType.Long);
        return number is { Fault: null, Bits: 0 or 1 } ? number : default;
    }

    private static int Find(string[] words, ReadOnlySpan<char> text)
    {
        for (var i = 0; i < words.Length; i++)
        {
            if (text.Equals(words[i], StringComparison.OrdinalIgnoreCase))
                return i;
        }
        return -1;
    }

    // Deals with the typed cells that are a value of no type at all.
    private Outcome Screen(scoped in Cell cell) =>
        cell.Kind switch
        {
            CellKind.Null => Outcome.Null,
            CellKind.Bad => Refuse(cell.Text.ToString()),
            CellKind.Nested => Refuse($"A list or an object is not a {_type.Name()}."),
            CellKind.Double when double.IsNaN(BitConverter.Int64BitsToDouble(cell.Bits)) => Outcome.Null,
            CellKind.Double when double.IsInfinity(BitConverter.Int64BitsToDouble(cell.Bits)) => Refuse(
                "Infinity is not a finite number."
            ),
            CellKind.Date or CellKind.Timestamp or CellKind.LocalTime when cell.IsOutsideCalendar => Refuse(
                Reasons.OutsideCalendar
            ),
            _ => Outcome.Value,
        };

    private Outcome Convert(in Cell cell, out long bits)
    {
        var number = BitConverter.Int64BitsToDouble(cell.Bits);
        var reading = (cell.Kind, _type) switch
        {
            _ when cell.Kind == (CellKind)_type => Reading.Of(cell.Bits),
            (CellKind.Long or CellKind.Bool, DataType.Double) => Reading.Of(BitConverter.DoubleToInt64Bits(cell.Bits)),
            (CellKind.Bool, DataType.Long) => Reading.Of(cell.Bits),
            (CellKind.Long, DataType.Bool) when cell.Bits is 0 or 1 => Reading.Of(cell.Bits),
            (CellKind.Double, DataType.Bool) when number is 0 or 1 => Reading.Of((long)number),
            (CellKind.Double, DataType.Long) when !double.IsInteger(number) => Reading.Faulty("is not a whole number"),
            (CellKind.Double, DataType.Long) => Math.Abs(number) <= LargestExactWhole
                ? Reading.Of((long)number)
                : Reading.Faulty("is too large to have kept its digits as a double"),
            _ when _times is null => default,
            (CellKind.Date, _) => _times.FromClock(cell.Bits * Micros.Day),
            (CellKind.LocalTime, _) => _times.FromClock(cell.Bits),
            (CellKind.Timestamp, _) => _times.FromInstant(cell.Bits),
            (CellKind.Long or CellKind.Double, _) => _times.Read(cell.Spell()).DayFirst,
            _ => default,
        };
        return Take(reading, reading is { Possible: true, Fault: null } ? "" : cell.Spell(), out bits);
    }

    private Outcome Take(Reading reading, ReadOnlySpan<char> text, out long bits)
    {
        bits = reading.Bits;
        return reading is { Possible: true, Fault: null }
            ? Outcome.Value
            : Refuse($"{Reasons.Quote(text)} {reading.Fault ?? Expectation()}.");
    }

    private string Expectation() =>
        _type switch
        {
            DataType.Long => "is not a whole number",
            DataType.Double => "is not a finite number",
            DataType.Bool => "is not true or false",
            _ when _column.Format is { } format => $"is not a {_type.Name()} in the format {format}",
            _ => $"is not a {_type.Name()} in a known spelling; write it as ISO 8601, or set the column's `format`",
        };

    private Outcome Refuse(string reason)
    {
        Reason = reason;
        return Outcome.Bad;
    }
}
