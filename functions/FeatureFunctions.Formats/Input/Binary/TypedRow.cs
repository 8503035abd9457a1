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
        {
            var cell = row.Original(i);
            text[header[i].Name] = cell.Kind switch
            {
                CellKind.Text or CellKind.Number => cell.Text.ToString(),
                CellKind.Bool => cell.Bits != 0,
                CellKind.Double when BitConverter.Int64BitsToDouble(cell.Bits) is var number => double.IsFinite(number)
                    ? number
                    : (JsonNode)number.ToString(CultureInfo.InvariantCulture),
                CellKind.Date when cell.Bits is >= Micros.Earliest / Micros.Day and <= Micros.Latest / Micros.Day =>
                    Value.FromBits(DataType.Date, cell.Bits).ToString(),
                CellKind.Timestamp or CellKind.LocalTime when cell.Bits is >= Micros.Earliest and <= Micros.Latest =>
                    Micros.Format(cell.Bits)[..^(cell.Kind == CellKind.LocalTime ? 1 : 0)],
                CellKind.TextList or CellKind.LongList or CellKind.DoubleList => Value
                    .FromPool((DataType)cell.Kind, cell.Text.ToString())
                    .ToString(),
                CellKind.Null or CellKind.Nested or CellKind.Bad => null,
                _ => cell.Bits,
            };
        }
        return text.ToJsonString();
    }
}
