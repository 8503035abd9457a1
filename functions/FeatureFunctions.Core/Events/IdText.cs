using System.Globalization;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Events;

/// <summary>An event id as one text. Ordinal order of the texts is the order of the ids by their own types.</summary>
internal static class IdText
{
    public static string At(IReadOnlyList<Column> id, int row) =>
        id.Count == 1 ? Of(id[0][row]) : Of(id.Select(part => part[row]));

    public static string Of(IEnumerable<Value> parts) => KeyText.Join([.. parts.Select(Of)]);

    /// <summary>A value's bits, changed so that they sort as the values do.</summary>
    public static long Sortable(DataType type, long bits) =>
        type == DataType.Double && bits < 0 ? bits ^ long.MaxValue : bits;

    private static string Of(Value part) =>
        part.Text ?? (Sortable(part.Type, part.Bits) ^ long.MinValue).ToString("x16", CultureInfo.InvariantCulture);
}
