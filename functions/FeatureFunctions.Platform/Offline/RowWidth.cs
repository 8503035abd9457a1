using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.Offline;

/// <summary>What lists add to a row, in cells of 64 bits, so that a piece of embeddings is as small as any other.</summary>
internal static class RowWidth
{
    private const int CharactersInCell = sizeof(long) / sizeof(char);

    /// <summary>For some columns of a table. Its log has only the size of all texts and lists together.</summary>
    public static int ListCells(this IReadOnlyList<DataFile> files, IEnumerable<Field> fields) =>
        fields.Any(field => field.Type.IsList())
            ? (int)(files.Sum(file => file.Characters) / CharactersInCell / Math.Max(1, files.Sum(file => file.Rows)))
            : 0;

    /// <summary>For a view's events.</summary>
    public static int ListCells(this IReadOnlyList<DataFile> history, ViewDefinition view) =>
        history.ListCells(ViewEvents.Reads(view));

    /// <summary>For a view's answers.</summary>
    public static int AnswerListCells(this IReadOnlyList<DataFile> history, ViewDefinition view) =>
        history.ListCells(view) + view.Features.Sum(feature => feature.K);
}
