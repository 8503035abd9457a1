namespace FeatureFunctions.Formats.Input.Values;

/// <summary>Which of two ways a column is written in.</summary>
internal enum Way : byte
{
    Unknown,
    Point,
    Comma,
    DayFirst,
    MonthFirst,
}

/// <summary>What a text means if it is written in one way. The default says that it cannot be.</summary>
/// <param name="Fault">Set when the text is well formed in this way, but is no value of the column's type.</param>
internal readonly record struct Reading(bool Possible, long Bits, string? Fault)
{
    public static Reading Of(long bits) => new(true, bits, null);

    public static Reading Faulty(string fault) => new(true, 0, fault);
}

/// <summary>A column's decimal mark or its order of day and month, with the value that showed it.</summary>
/// <param name="Example">Null when it was declared or inferred, so that a value against it is only a bad value.</param>
internal readonly record struct Convention(Way Way, long Line = 0, string? Example = null)
{
    public static string Describe(Way way) =>
        way switch
        {
            Way.Point => "a decimal point",
            Way.Comma => "a decimal comma",
            Way.DayFirst => "the day first",
            _ => "the month first",
        };
}
