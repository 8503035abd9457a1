using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Erasing;

/// <summary>Finds the rows of erased keys in a source's files.</summary>
internal sealed class ErasedRows(Project project, SourceHistory history, ErasedKeys keys)
{
    /// <summary>Each row group with the rows of its file that are erased, if it has any.</summary>
    public IAsyncEnumerable<(DataFile File, int[] Rows)> FindAsync(
        IEnumerable<DataFile> files,
        CancellationToken cancellation
    ) =>
        history
            .ScanAsync(files.Parts(), ErasedKeys.Reads(project, history.Source), Find, cancellation)
            .Where(found => found.Rows.Length > 0);

    private (DataFile File, int[] Rows) Find(FilePart part, Batch events)
    {
        var firstRow = part.FirstRow;
        return (part.File, Array.ConvertAll(keys.RowsOf(project, history.Source, events), row => firstRow + row));
    }
}
