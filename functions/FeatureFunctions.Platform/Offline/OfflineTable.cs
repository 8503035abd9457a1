using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Formats.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.Offline;

/// <summary>One Delta table: its log, and the reading and writing of its data files, each sorted by time.</summary>
internal sealed class OfflineTable(
    IFileStore store,
    string folder,
    string timeColumn,
    Sizing sizing,
    IMemoryCache cache
)
{
    public DeltaLog Log { get; } = new(store, folder);

    public IFileStore Store => store;

    public string Folder => folder;

    public string TimeColumn => timeColumn;

    public Sizing Sizing => sizing;

    /// <summary>
    /// Stores rows in the job's own subfolder. They are no part of the table until a commit names the file.
    /// </summary>
    public async Task<DataFile> WriteAsync(string jobId, Batch rows, CancellationToken cancellation)
    {
        rows = rows.ByTime(timeColumn);
        var groups = RowGroups.Of(rows[timeColumn].Bits, ParquetTableWriter.GroupRows(rows, sizing.RowGroupRows));
        var content = await StoredParquet.WriteAsync(rows, groups.Select(group => group.Rows), cancellation);
        var path = $"{jobId}/{Guid.NewGuid():N}.parquet";
        await store.WriteAsync(folder + path, content, cancellation);
        Remember(path, content);
        return new(path, content.Length, groups) { Characters = rows.Characters() };
    }

    public async Task<StoredParquet> FetchAsync(DataFile file, CancellationToken cancellation)
    {
        if (cache.Get<Lazy<StoredParquet>>((store, file.Path)) is { } known)
            return known.Value;
        var content = await store.ReadAsync(folder + file.Path, cancellation)
            ?? throw new FileNotFoundException(
                $"The data file {folder}{file.Path} is gone. "
                    + $"If an earlier version was asked for, 'featurefn vacuum' has deleted it."
            );
        try
        {
            return Remember(file.Path, content).Value;
        }
        catch (Exception damage)
        {
            cache.Remove((store, file.Path));
            throw Unreadable(file, damage);
        }
    }

    public InvalidDataException Unreadable(DataFile file, Exception cause) =>
        new($"The data file {folder}{file.Path} cannot be read: {cause.Message}", cause);

    /// <summary>Deletes the files that were written under this id, of which no commit may name any.</summary>
    public Task DiscardAsync(string jobId, CancellationToken cancellation) =>
        store.DeleteAllAsync($"{folder}{jobId}/", cancellation);

    // Most files that are written are never read back, so a footer is parsed only when it is needed.
    private Lazy<StoredParquet> Remember(string path, ReadOnlyMemory<byte> content) =>
        cache.Set(
            (store, path),
            new Lazy<StoredParquet>(() => StoredParquet.Open(content)),
            new MemoryCacheEntryOptions { Size = content.Length, SlidingExpiration = TimeSpan.FromMinutes(1) }
        );
}
