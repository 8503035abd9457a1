using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.Offline;

/// <summary>
/// One Delta table: its log, and the reading and writing of its data files. Each file is sorted by time.
/// </summary>
internal sealed class OfflineTable(
    IFileStore store,
    string folder,
    string timeColumn,
    Sizing sizing,
    IMemoryCache cache
)
{
    public DeltaLog Log { get; } = new(store, folder);

    public string Folder => folder;

    public string TimeColumn => timeColumn;

    public Sizing Sizing => sizing;

    /// <summary>
    /// Stores rows in the job's own subfolder. They are no part of the table until a commit names the file.
    /// </summary>
    public async Task<DataFile> WriteAsync(string jobId, Batch rows, CancellationToken cancellation)
    {
        rows = rows.ByTime(timeColumn);
        var content = await StoredParquet.WriteAsync(rows.Fields, [rows], cancellation, sizing.RowGroupRows);
        var path = $"{jobId}/{Guid.NewGuid():N}.parquet";
        await store.WriteAsync(folder + path, content, cancellation);
        await RememberAsync(path, content, cancellation);
        var (times, groups) = (rows[timeColumn].Bits, new List<RowGroup>());
        for (var start = 0; start < times.Length; start += groups[^1].Rows)
        {
            var length = Math.Min(sizing.RowGroupRows, times.Length - start);
            groups.Add(new(length, times[start], times[start + length - 1]));
        }
        return new(path, content.Length, groups);
    }

    public async Task<StoredParquet> FetchAsync(DataFile file, CancellationToken cancellation) =>
        cache.Get<StoredParquet>((store, file.Path))
        ?? await RememberAsync(
            file.Path,
            await store.ReadAsync(folder + file.Path, cancellation)
                ?? throw new FileNotFoundException(
                    $"The data file {folder}{file.Path} is gone. "
                        + $"If an earlier version was asked for, 'featurefn vacuum' has deleted it."
                ),
            cancellation
        );

    /// <summary>Deletes the files that were written under this id, of which no commit may name any.</summary>
    public Task DiscardAsync(string jobId, CancellationToken cancellation) =>
        store.DeleteAllAsync($"{folder}{jobId}/", cancellation);

    private async Task<StoredParquet> RememberAsync(
        string path,
        ReadOnlyMemory<byte> content,
        CancellationToken cancellation
    ) =>
        cache.Set(
            (store, path),
            await StoredParquet.OpenAsync(content, cancellation),
            new MemoryCacheEntryOptions { Size = content.Length, SlidingExpiration = TimeSpan.FromMinutes(1) }
        );
}
