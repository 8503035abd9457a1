using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Output;

namespace FeatureFunctions.Platform.Offline;

/// <summary>Rows that are computed as they are read, from fixed versions of the tables.</summary>
/// <param name="TableVersions">
/// By the table's folder, such as <c>history/flights</c>. -1 is a table with no commit.
/// </param>
internal sealed record RowSet(
    IReadOnlyList<Field> Fields,
    IAsyncEnumerable<Batch> Batches,
    IReadOnlyDictionary<string, long> TableVersions
)
{
    /// <summary>An upper bound for a progress bar, where one is known.</summary>
    public long? MostRows { get; init; }

    /// <summary>Writes the rows in the format that <paramref name="name"/> ends with, and counts them.</summary>
    public async Task<long> WriteAsync(
        string name,
        Stream output,
        bool spreadsheet,
        Action<long>? report,
        CancellationToken cancellation
    )
    {
        var writer = TableWriter.Create(name, output, Fields, spreadsheet);
        long rows = 0;
        await foreach (var batch in Batches.WithCancellation(cancellation))
        {
            await writer.WriteAsync(batch, cancellation);
            rows += batch.RowCount;
            report?.Invoke(rows);
        }
        await writer.CompleteAsync(cancellation);
        return rows;
    }
}
