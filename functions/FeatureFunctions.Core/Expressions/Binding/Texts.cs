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
        ];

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
