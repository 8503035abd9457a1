using System.Globalization;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Input.Values;

/// <summary>The parts of a date or time in one of its usual spellings.</summary>
internal struct WrittenTime
{
    private const int EpochDayNumber = 719_162;
    private const string Spaces = " \u00A0\u202F";
    private static readonly string[] Months = DateTimeFormatInfo.InvariantInfo.MonthNames;
    private static readonly string[] Weekdays = DateTimeFormatInfo.InvariantInfo.DayNames;
    private static readonly string[] Ordinals = ["st", "nd", "rd", "th"];

    private int _year;
    private long _timeOfDay;

    /// <summary>The day, unless <see cref="OrderIsOpen"/>: then only the first of two numbers.</summary>
    public int First { get; private set; }

    public int Second { get; private set; }

    public bool OrderIsOpen { get; private set; }

    /// <summary>Microseconds ahead of UTC, if the text says.</summary>
    public long? Offset { get; private set; }

    public static bool TryParse(ReadOnlySpan<char> text, out WrittenTime time)
    {
        time = default;
        var scanner = new TextScanner(text);
        return time.TakeDate(ref scanner)
            && (scanner.AtEnd || (time.TakeClock(ref scanner) && time.TakeOffset(ref scanner) && scanner.AtEnd));
    }

    /// <summary>What the clock showed, in microseconds since 1970; null if there is no such day.</summary>
    public readonly long? Clock(bool monthFirst = false)
    {
        var (day, month) = monthFirst ? (Second, First) : (First, Second);
        if (_year < 1 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(_year, month))
            return null;
        return ((new DateOnly(_year, month, day).DayNumber - EpochDayNumber) * Micros.Day) + _timeOfDay;
    }

    private bool TakeDate(ref TextScanner text)
    {
        if (text.Name(Weekdays) > 0)
            text.Skip(",. ");
        if (text.Name(Months) is > 0 and var leadingMonth)
        {
            text.Skip(" .-/");
            text.Digits(2, out var day);
            SkipOrdinal(ref text);
            text.Skip(", -/");
            First = day;
            Second = leadingMonth;
            return TakeYear(ref text) > 0;
        }
        var digits = text.Digits(8, out var number);
        if (digits == 8)
        {
            _year = number / 10_000;
            Second = number / 100 % 100;
            First = number % 100;
            return _year is >= 1800 and < 2300;
        }
        SkipOrdinal(ref text);
        var mark = text.Next;
        if (digits is not (1 or 2 or 4) || mark is not ('-' or '/' or '.' or ' '))
            return false;
        text.Take(mark);
        text.Skip(Spaces);
        var middle = text.Name(Months);
        var named = middle > 0;
        if (named)
            text.Skip(", .-/");
        else if (text.Digits(2, out middle) == 0 || !text.Take(mark))
            return false;
        text.Skip(Spaces);
        if (digits == 4)
        {
            text.Digits(2, out var day);
            _year = number;
            Second = middle;
            First = day;
            return true;
        }
        First = number;
        Second = middle;
        OrderIsOpen = !named;
        // In 24-04-18 the year is as likely to be first as last.
        var yearDigits = TakeYear(ref text);
        return yearDigits == 4 || (yearDigits == 2 && (named || mark is '/' or '.'));
    }

    private static void SkipOrdinal(ref TextScanner text)
    {
        if (!char.IsAsciiLetter(text.Next))
            return;
        foreach (var ending in Ordinals)
        {
            if (text.Take(ending))
                return;
        }
    }

    private int TakeYear(ref TextScanner text)
    {
        var digits = text.Digits(4, out _year);
        if (digits == 2)
            _year += _year < 69 ? 2000 : 1900;
        return digits is 2 or 4 ? digits : 0;
    }

    private bool TakeClock(ref TextScanner text)
    {
        var iso = text.Take('T') || text.Take('t');
        if (!iso && text.Next != ',' && !Spaces.Contains(text.Next))
            return false;
        text.Skip("," + Spaces);
        text.Take("at ");
        if (text.Digits(2, out var hour) == 0)
            return false;
        var second = 0;
        var fraction = 0;
        var colons = text.Take(':');
        if ((!colons && !iso) || text.Digits(2, out var minute) != 2)
            return false;
        if (colons ? text.Take(':') : char.IsAsciiDigit(text.Next))
        {
            if (text.Digits(2, out second) != 2)
                return false;
            if (text.Take('.') || text.Take(','))
            {
                for (var digits = text.Digits(6, out fraction); digits < 6; digits++)
                    fraction *= 10;
                text.Skip("0123456789");
            }
        }
        text.Skip(Spaces);
        var afternoon = text.Take("PM") || text.Take("p.m.");
        if (afternoon || text.Take("AM") || text.Take("a.m."))
        {
            if (hour > 12)
                return false;
            hour = (hour % 12) + (afternoon ? 12 : 0);
        }
        _timeOfDay = (hour * Micros.Hour) + (minute * Micros.Minute) + (second * Micros.Second) + fraction;
        return minute < 60 && second < 60 && _timeOfDay <= Micros.Day;
    }

    private bool TakeOffset(ref TextScanner text)
    {
        text.Skip(Spaces);
        if (text.Take("Z") || text.Take("UTC") || text.Take("GMT"))
            Offset = 0;
        var isAhead = text.Take('+');
        if (!isAhead && !text.Take('-') && !text.Take('\u2212'))
            return true;
        var sign = isAhead ? 1 : -1;
        var hourDigits = text.Digits(2, out var hours);
        var colon = text.Take(':');
        var minuteDigits = text.Digits(2, out var minutes);
        Offset = sign * ((hours * Micros.Hour) + (minutes * Micros.Minute));
        text.Take(" UTC");
        return hourDigits > 0 && hours <= 18 && minutes < 60 && (minuteDigits == 2 || (minuteDigits == 0 && !colon));
    }
}
