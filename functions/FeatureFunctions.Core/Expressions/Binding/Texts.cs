using System.Text;
using FeatureFunctions.Core.Data;
using static FeatureFunctions.Core.Expressions.Binding.Overload;

namespace FeatureFunctions.Core.Expressions.Binding;

/// <summary>Functions on text. Positions and lengths count Unicode code points.</summary>
internal static class Texts
{
    private const DataType Text = DataType.String;
    private const DataType Long = DataType.Long;

    public static Overload[] Overloads() =>
        [
            Distinct("||", [Text, Text], Text, Join, _ =>
                $"|| would make a text of more than {DefinitionLimits.JoinedTextLength:N0} characters"
            ),
            Distinct("lower", [Text], Text, values => Value.Of(values[0].Text!.ToLowerInvariant())),
            Distinct("upper", [Text], Text, values => Value.Of(values[0].Text!.ToUpperInvariant())),
            Distinct("trim", [Text], Text, values => Value.Of(values[0].Text!.Trim(' ', '\u00A0'))),
            Distinct("length", [Text], Long, values => Value.Of(values[0].Text!.EnumerateRunes().Count())),
            Distinct("substr", [Text, Long], Text, values => Part(values[0].Text!, values[1].Bits, long.MaxValue)),
            Distinct("substr", [Text, Long, Long], Text, values =>
                Part(values[0].Text!, values[1].Bits, values[2].Bits)
            ),
            Distinct(
                "replace",
                [Text, Text, Text],
                Text,
                values => Replace(values[0].Text!, values[1].Text!, values[2].Text!),
                _ => $"replace would make a text of more than {DefinitionLimits.JoinedTextLength:N0} characters"
            ),
            Distinct("split_part", [Text, Text, Long], Text, values =>
                SplitPart(values[0].Text!, values[1].Text!, values[2].Bits)
            ),
            Distinct("like", [Text, Text], DataType.Bool, values => Value.Of(IsLike(values[0].Text!, values[1].Text!))),
        ];

    private static Value Replace(string text, string old, string replacement)
    {
        if (old.Length == 0)
            return Value.Of(text);
        var growth = (long)text.AsSpan().Count(old) * (replacement.Length - old.Length);
        return growth > 0 && text.Length + growth > DefinitionLimits.JoinedTextLength
            ? Value.Null
            : Value.Of(text.Replace(old, replacement, StringComparison.Ordinal));
    }

    // The first part is 1 and the last -1. One that is not there is empty.
    private static Value SplitPart(string text, string separator, long position)
    {
        var parts =
            separator.Length > 0 ? text.Split(separator) : [.. text.EnumerateRunes().Select(rune => rune.ToString())];
        var index = position >= 0 ? position - 1 : parts.Length + position;
        return Value.Of(index >= 0 && index < parts.Length ? parts[index] : "");
    }

    // On a mismatch only the latest % takes one more character. An earlier one could gain nothing by that.
    private static bool IsLike(string text, string pattern)
    {
        Rune[] have = [.. text.EnumerateRunes()];
        Rune[] want = [.. pattern.EnumerateRunes()];
        var at = 0;
        var next = 0;
        (int At, int Next)? retry = null;
        while (at < have.Length)
        {
            var wanted = next < want.Length ? want[next].Value : -1;
            if (wanted == '%')
            {
                next++;
                retry = (at + 1, next);
            }
            else if (wanted == '_' || wanted == have[at].Value)
            {
                at++;
                next++;
            }
            else if (retry is { } from)
            {
                (at, next) = from;
                retry = (at + 1, next);
            }
            else
            {
                return false;
            }
        }
        return want.Skip(next).All(rune => rune.Value == '%');
    }

    private static Value Join(Value[] values) =>
        values[0].Text!.Length + values[1].Text!.Length <= DefinitionLimits.JoinedTextLength
            ? Value.Of(values[0].Text + values[1].Text)
            : Value.Null;

    // The first character is 1 and the last -1. A negative length reaches back from the start.
    private static Value Part(string text, long start, long length)
    {
        var runes = text.EnumerateRunes().ToArray();
        Int128 from = start >= 0 ? start - 1 : runes.Length + start;
        var to = from + length;
        int Inside(Int128 position) => (int)Int128.Clamp(position, 0, runes.Length);
        return Value.Of(string.Concat(runes[Inside(Int128.Min(from, to))..Inside(Int128.Max(from, to))]));
    }
}
