using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Values;

/// <summary>The wording of why a value was not taken.</summary>
internal static class Reasons
{
    public const string NotUnicode = "The text is not valid Unicode.";
    public const string OutsideCalendar = "The time is outside the years 1 to 9999.";

    public const string NullItem = "A list may be null, but none of its items may be null or NaN.";
    public static readonly string ListTooLong = $"The list has more than the limit of {PackedList.MostItems:N0} items.";

    private const int LongestQuoted = 60;

    public static string Quote(ReadOnlySpan<char> text)
    {
        if (text.Length <= LongestQuoted)
            return $"'{text}'";
        var cutsPair = char.IsHighSurrogate(text[LongestQuoted - 1]);
        var length = cutsPair ? LongestQuoted - 1 : LongestQuoted;
        return $"'{text[..length]}...'";
    }
}
