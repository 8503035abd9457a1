using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Parquet;

namespace FeatureFunctions.Platform.Offline;

/// <summary>One row group of one file.</summary>
internal readonly record struct FilePart(DataFile File, int Index)
{
    public RowGroup Group => File.Groups[Index];

    /// <summary>The file's row at which this group starts.</summary>
    public int FirstRow => File.Groups.Take(Index).Sum(group => group.Rows);
}

internal static class TableScan
{
    public static IEnumerable<FilePart> Parts(this IEnumerable<DataFile> files) =>
        files.SelectMany(file => file.Groups.Select((_, index) => new FilePart(file, index)));

    public static IEnumerable<FilePart> Within(this IEnumerable<FilePart> parts, Period period) =>
        parts.Where(part => part.Group.Period.Overlaps(period));

    /// <summary>
    /// Decodes row groups on all cores and gives them in order. Neighbours from one file share its download.
    /// </summary>
    public static IAsyncEnumerable<TResult> ScanAsync<TResult>(
        this OfflineTable table,
        IEnumerable<FilePart> parts,
        Func<FilePart, StoredParquet, TResult> decode,
        CancellationToken cancellation
    )
    {
        return WithDownloads()
            .SelectAhead(Pipelines.Width, async next => decode(next.Part, await next.Content), cancellation);

        IEnumerable<(FilePart Part, Task<StoredParquet> Content)> WithDownloads()
        {
            (DataFile File, Task<StoredParquet> Content)? current = null;
            foreach (var part in parts)
            {
                if (current?.File.Path != part.File.Path)
                    current = (part.File, table.FetchAsync(part.File, cancellation));
                yield return (part, current.Value.Content);
            }
        }
    }

    public static Batch ByTime(this Batch rows, string timeColumn) =>
        RowOrder.IsAscending(rows[timeColumn].Bits) ? rows : rows.Take(RowOrder.ByTime(rows[timeColumn].Bits));

    /// <summary>The rows of a batch, sorted by time, that lie within a period.</summary>
    public static Batch Within(this Batch rows, string timeColumn, Period period)
    {
        var times = rows[timeColumn].Bits;
        var start = RowOrder.CountBefore(times, period.First);
        return rows.Slice(start, Math.Max(0, RowOrder.CountBefore(times, period.Last + 1) - start));
    }
}
