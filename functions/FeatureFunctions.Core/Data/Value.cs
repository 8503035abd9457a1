using System.Globalization;
using System.Text.Encodings.Web;

namespace FeatureFunctions.Core.Data;

/// <summary>One typed value, or null (the default). A double is always finite.</summary>
internal readonly record struct Value
{
    private Value(DataType type, long bits, string? pooled)
    {
        Type = type;
        Bits = bits;
        Pooled = pooled;
    }

    public static Value Null => default;

    public DataType Type { get; }

    /// <summary>Any type but a string or a list, in the 64 bits that a <see cref="Column"/> holds.</summary>
    public long Bits { get; }

    /// <summary>Set only for a string.</summary>
    public string? Text => Type == DataType.String ? Pooled : null;

    /// <summary>A string's text, or a list as a <see cref="PackedList"/>. Null for any other type.</summary>
    public string? Pooled { get; }

    public bool IsNull => Type == 0;

    /// <summary>A double, long or bool as a number.</summary>
    public double Number => Type == DataType.Double ? BitConverter.Int64BitsToDouble(Bits) : Bits;

    public static Value Of(string? text) => text is null ? Null : new(DataType.String, 0, text);

    public static Value Of(long number) => new(DataType.Long, number, null);

    public static Value Of(double number) =>
        double.IsFinite(number) ? new(DataType.Double, BitConverter.DoubleToInt64Bits(number), null) : Null;

    public static Value Of(bool flag) => new(DataType.Bool, flag ? 1 : 0, null);

    public static Value Instant(long micros) => new(DataType.Timestamp, micros, null);

    public static Value FromPool(DataType type, string pooled) => new(type, 0, pooled);

    /// <param name="items">Of the list's type of item, and not null.</param>
    public static Value List(DataType type, IEnumerable<Value> items)
    {
        var column = Column.Of(type.Item(), items);
        return FromPool(type, PackedList.Of(column, column.Bits));
    }

    /// <summary>The items of a list.</summary>
    public Value[] Items() => PackedList.Items(Type, Pooled);

    public static Value FromBits(DataType type, long bits) => new(type, bits, null);

    /// <summary>Orders two values of one type, neither null nor a list. Text compares ordinally.</summary>
    public static int Compare(Value a, Value b) =>
        a.Type switch
        {
            DataType.String => string.CompareOrdinal(a.Text, b.Text),
            DataType.Double => a.Number.CompareTo(b.Number),
            _ => a.Bits.CompareTo(b.Bits),
        };

    /// <summary>The one text form of a value, used in CSV, keys, event ids and casts. Null is empty, and a list is JSON.</summary>
    public override string ToString() =>
        Type switch
        {
            DataType.String => Text!,
            DataType.Long or DataType.Interval => Bits.ToString(CultureInfo.InvariantCulture),
            DataType.Double => Number.ToString(CultureInfo.InvariantCulture),
            DataType.Bool => Bits != 0 ? "true" : "false",
            DataType.Date => Micros.ToDateTime(Bits * Micros.Day).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            DataType.Timestamp => Micros.Format(Bits),
            _ when Type.IsList() => $"[{string.Join(',', Items().Select(ItemText))}]",
            _ => "",
        };

    private static string ItemText(Value item) =>
        item.Text is { } text ? $"\"{JavaScriptEncoder.UnsafeRelaxedJsonEscaping.Encode(text)}\"" : item.ToString();
}
