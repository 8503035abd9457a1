namespace FeatureFunctions.Formats.Input.Values;

/// <summary>The wording of why a value was not taken.</summary>
internal static class Reasons
{
    public const string NotUnicode = "The text is not valid Unicode.";
    public const string OutsideCalendar = "The time is outside the years 1 to 9999.";

    private const int LongestQuoted = 60;

    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length <= LongestQuoted
            ? $"'{text}'"
            : $"'{text[..(char.IsHighSurrogate(text[LongestQuoted - 1]) ? LongestQuoted - 1 : LongestQuoted)]}...'";
}
