using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Formats.Output;

internal static class BatchOrder
{
    /// <summary>
    /// The batch's columns for these fields. Place comes before name, since columns passed through may share a name.
    /// </summary>
    public static IEnumerable<Column> InOrderOf(this Batch rows, IReadOnlyList<Field> fields) =>
        fields.Select(
            (field, i) => i < rows.Names.Count && rows.Names[i] == field.Name ? rows.Columns[i] : rows[field.Name]
        );
}
