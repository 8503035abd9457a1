using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Values;
using NodaTime;

namespace FeatureFunctions.Formats.Reading;

/// <summary>
/// Reads one value by the rules of files. With no column to settle it, an ambiguous value is refused.
/// </summary>
internal static class ValueParser
{
    public static bool TryParse(
        ReadOnlySpan<char> text,
        DataType type,
        DateTimeZone zone,
        out Value value,
        [NotNullWhen(false)] out string? reason
    ) => TryConvert(new Cell(CellKind.Text, text), type, zone, out value, out reason);

    public static bool TryRead(
        JsonElement element,
        DataType type,
        DateTimeZone zone,
        out Value value,
        [NotNullWhen(false)] out string? reason
    ) => TryConvert(Cell.Of(element), type, zone, out value, out reason);

    private static bool TryConvert(
        Cell cell,
        DataType type,
        DateTimeZone zone,
        out Value value,
        [NotNullWhen(false)] out string? reason
    )
    {
        if (type.IsList())
        {
            var lists = new ListParser(type);
            var found = lists.Read(cell, out var packed);
            value = found == Outcome.Value ? Value.FromPool(type, packed) : Value.Null;
            reason = found == Outcome.Bad ? lists.Reason : null;
            return reason is null;
        }

        var parser = new CellParser(new ColumnDefinition("", type), zone, alone: true);
        Outcome outcome;
        if (type == DataType.String)
        {
            outcome = parser.ReadText(cell, out var text);
            value = outcome == Outcome.Value ? Value.Of(text.ToString()) : Value.Null;
        }
        else
        {
            outcome = parser.Read(cell, 0, out var bits);
            value = outcome == Outcome.Value ? Value.FromBits(type, bits) : Value.Null;
        }
        reason = outcome is Outcome.Value or Outcome.Null ? null : parser.Reason;
        return reason is null;
    }
}
