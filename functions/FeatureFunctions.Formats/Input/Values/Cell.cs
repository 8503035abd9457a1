using System.Text.Json;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Values;

internal enum CellKind : byte
{
    Null = 0,
    Text = DataType.String,
    Long = DataType.Long,
    Double = DataType.Double,
    Bool = DataType.Bool,
    Date = DataType.Date,
    Timestamp = DataType.Timestamp,

    /// <summary>The text of this and of the next two is a <see cref="PackedList"/>.</summary>
    TextList = DataType.StringList,
    LongList = DataType.LongList,
    DoubleList = DataType.DoubleList,

    /// <summary>A clock time with no zone, in microseconds since 1970.</summary>
    LocalTime = 16,

    /// <summary>The exact digits of a JSON number or a decimal. Its mark is always a point.</summary>
    Number,

    /// <summary>A list or an object; the text is its JSON, where it has any.</summary>
    Nested,

    /// <summary>What cannot be decoded; the text says why.</summary>
    Bad,
}

/// <summary>
/// A value as its file holds it, before it has its declared type. Valid until the next cell is asked for.
/// </summary>
internal readonly ref struct Cell
{
    public Cell(CellKind kind, ReadOnlySpan<char> text)
    {
        Kind = kind;
        Text = text;
    }

    public Cell(CellKind kind, long bits)
    {
        Kind = kind;
        Bits = kind == CellKind.Timestamp ? Sentinels.PullIn(bits) : bits;
    }

    public CellKind Kind { get; }

    public ReadOnlySpan<char> Text { get; }

    public long Bits { get; }

    /// <summary>Whether it is a date or a time before the year 1 or after 9999.</summary>
    public bool IsOutsideCalendar =>
        Kind switch
        {
            CellKind.Date => Bits is < Micros.Earliest / Micros.Day or > Micros.Latest / Micros.Day,
            CellKind.Timestamp or CellKind.LocalTime => Bits is < Micros.Earliest or > Micros.Latest,
            _ => false,
        };

    /// <summary>The text of a number, a bool, or a date or time within the calendar.</summary>
    public string Spell() =>
        Kind == CellKind.LocalTime ? Micros.Format(Bits).TrimEnd('Z') : Value.FromBits((DataType)Kind, Bits).ToString();

    public static Cell Of(double number) => new(CellKind.Double, BitConverter.DoubleToInt64Bits(number));

    public static Cell Of(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.String => StringOf(element),
            JsonValueKind.Number => new(CellKind.Number, element.GetRawText()),
            JsonValueKind.True => new(CellKind.Bool, 1),
            JsonValueKind.False => new(CellKind.Bool, 0),
            JsonValueKind.Object or JsonValueKind.Array => new(CellKind.Nested, element.GetRawText()),
            _ => default,
        };

    private static Cell StringOf(JsonElement element)
    {
        try
        {
            return new(CellKind.Text, element.GetString());
        }
        catch (InvalidOperationException)
        {
            return new(CellKind.Bad, Reasons.NotUnicode);
        }
    }
}
