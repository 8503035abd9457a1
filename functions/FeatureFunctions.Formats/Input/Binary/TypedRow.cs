using System.Globalization;
using System.Text.Json.Nodes;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input.Rows;
using FeatureFunctions.Formats.Input.Values;

namespace FeatureFunctions.Formats.Input.Binary;

/// <summary>Shows a rejected row of a binary file, which has no text of its own, as a JSON object.</summary>
internal static class TypedRow
{
    public static string Text(RowCursor row, IReadOnlyList<Field> header, IEnumerable<int> shown)
    {
        var text = new JsonObject();
        foreach (var i in shown)
            text[header[i].Name] = NodeOf(row.Original(i));
        return text.ToJsonString();
    }

    private static JsonNode? NodeOf(in Cell cell) =>
        cell.Kind switch
        {
            CellKind.Text or CellKind.Number => cell.Text.ToString(),
            CellKind.Bool => cell.Bits != 0,
            CellKind.Double => NodeOf(BitConverter.Int64BitsToDouble(cell.Bits)),
            CellKind.Date or CellKind.Timestamp or CellKind.LocalTime when !cell.IsOutsideCalendar => cell.Spell(),
            CellKind.TextList or CellKind.LongList or CellKind.DoubleList => Value
                .FromPool((DataType)cell.Kind, cell.Text.ToString())
                .ToString(),
            CellKind.Null or CellKind.Nested or CellKind.Bad => null,
            _ => cell.Bits,
        };

    private static JsonNode NodeOf(double number) =>
        double.IsFinite(number) ? number : (JsonNode)number.ToString(CultureInfo.InvariantCulture);
}
