using System.Globalization;
using System.Runtime.CompilerServices;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Values;

/// <summary>Numbers as people and programs write them.</summary>
internal static class NumberText
{
    private const int Longest = 400;

    // Up to 15 digits and their power of ten are both exact doubles, so one division rounds correctly.
    private const int ExactDigits = 15;

    private static ReadOnlySpan<double> PowersOfTen =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>
    /// The common case: a few digits, perhaps a minus and, if allowed, one point. False leaves the text to
    /// <see cref="Read"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPlain(ReadOnlySpan<char> text, DataType type, bool allowPoint, out long bits)
    {
        bits = 0;
        var start = text[0] == '-' ? 1 : 0;
        if (text.Length == start || text.Length - start > ExactDigits)
            return false;
        long digits = 0;
        var scale = 0;
        for (var i = start; i < text.Length; i++)
        {
            var digit = (uint)(text[i] - '0');
            if (digit <= 9)
                digits = (digits * 10) + digit;
            else if (text[i] == '.' && allowPoint && scale == 0 && i < text.Length - 1)
                scale = text.Length - 1 - i;
            else
                return false;
        }
        if (start == 1)
            digits = -digits;
        if (type == DataType.Double)
        {
            bits = BitConverter.DoubleToInt64Bits(scale == 0 ? digits : digits / PowersOfTen[scale]);
            return true;
        }
        bits = scale == 0 ? digits : (long)(digits / PowersOfTen[scale]);
        return scale == 0 || bits * (long)PowersOfTen[scale] == digits;
    }

    /// <summary>The text as a long or a double, if its decimal mark is <paramref name="mark"/>.</summary>
    public static Reading Read(ReadOnlySpan<char> text, char mark, DataType type)
    {
        if (text.IsEmpty || text.Length > Longest)
            return default;
        Span<char> plain = stackalloc char[text.Length];
        var length = WithoutGrouping(text, mark, plain);
        if (
            length < 0
            || !double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        )
            return default;
        if (!double.IsFinite(number))
            return Reading.Faulty("is too large");
        return type == DataType.Double
            ? Reading.Of(BitConverter.DoubleToInt64Bits(number + 0.0))
            : Whole(plain[..length], number);
    }

    private static Reading Whole(ReadOnlySpan<char> plain, double number)
    {
        if (!long.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var whole))
            return Reading.Faulty(Math.Abs(number) >= long.MaxValue ? "does not fit a long" : "is not a whole number");
        // 1.23457E+11 is what a spreadsheet leaves of a long id. Programs that keep every digit write e, or no plus.
        var point = plain.IndexOf('.');
        var exponent = plain.IndexOf("E+");
        var rounded =
            exponent > 0
            && Math.Abs(number) >= 1e10
            && int.TryParse(plain[(exponent + 2)..], CultureInfo.InvariantCulture, out var power)
            && power > (point < 0 ? 0 : exponent - point - 1);
        return rounded ? Reading.Faulty("has lost digits, as in a spreadsheet") : Reading.Of(whole);
    }

    // Gives the length written, or -1. Groups are of three digits, or of two before the last as in 12,34,567.
    private static int WithoutGrouping(ReadOnlySpan<char> text, char mark, Span<char> plain)
    {
        var length = 0;
        var i = 0;
        var run = 0;
        var groupMark = '\0';
        if (text[0] is '-' or '+' or '\u2212')
        {
            plain[0] = text[0] == '+' ? '+' : '-';
            length = 1;
            i = 1;
        }
        for (; i < text.Length && text[i] != mark && text[i] is not ('e' or 'E'); i++)
        {
            var c = text[i];
            if (char.IsAsciiDigit(c))
            {
                plain[length] = c;
                length++;
                run++;
                continue;
            }
            if (c is not ('.' or ',' or ' ' or '\u00A0' or '\u202F' or '\u2009' or '\'' or '\u2019'))
                return -1;
            var endsGroup =
                groupMark == '\0'
                    ? run is >= 1 and <= 3 && text[i - run] != '0'
                    : c == groupMark && (run == 3 || (run == 2 && c == ','));
            if (!endsGroup)
                return -1;
            groupMark = c;
            run = 0;
        }
        if (groupMark != '\0' && run != 3)
            return -1;
        for (; i < text.Length; i++)
        {
            if (text[i] != mark && text[i] is not ((>= '0' and <= '9') or 'e' or 'E' or '+' or '-'))
                return -1;
            plain[length] = text[i] == mark ? '.' : text[i];
            length++;
        }
        return length;
    }
}
