using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>Finds the data files that no recent version of a table uses. It is safe beside running jobs.</summary>
internal sealed class Vacuum(Stores stores, IJobLedger ledger, OfflineTables tables)
{
    /// <param name="since">Every version that was the latest at some moment from then on stays readable.</param>
    public async Task<List<StoredFile>> FindUnusedAsync(
        Project project,
        DateTimeOffset since,
        CancellationToken cancellation
    )
    {
        // In this order: a listed file's job is either still open, or has made its commits before the logs are read.
        var files = await stores
            .Offline.ListAsync("", cancellation)
            .Where(file =>
                file.Path.EndsWith(".parquet", StringComparison.Ordinal)
                || file.Path.EndsWith(IdIndex.Extension, StringComparison.Ordinal)
            )
            .ToListAsync(cancellation);
        var open = await ledger.ListOpenAsync(cancellation);
        var (used, folders) = (new HashSet<string>(), new List<string>());
        foreach (var source in project.Sources)
        {
            var history = tables.History(source).Table;

            // A view that is behind its history still needs what the commits since changed.
            var needed = long.MaxValue;
            foreach (var table in project.ViewsOf(source).Select(tables.Features))
            {
                needed = Math.Min(
                    needed,
                    (await table.Log.LatestAsync(cancellation)).NoteAs<ViewNote>()?.HistoryVersion + 1 ?? needed
                );
                await KeepAsync(table, long.MaxValue, _ => []);
            }
            await KeepAsync(history, needed, commit =>
                commit.NoteAs<HistoryNote>()!.Changes().Select(rows => rows.File)
            );
        }
        return files.FindAll(file =>
            !used.Contains(file.Path)
            && folders.Exists(folder => file.Path.StartsWith(folder, StringComparison.Ordinal))
            && !open.Any(job => file.Path.Contains($"/{job.Id}", StringComparison.Ordinal))
        );

        async Task KeepAsync(OfflineTable table, long neededFrom, Func<DeltaSnapshot, IEnumerable<DataFile>> alsoNeeded)
        {
            var version = (await table.Log.LatestAsync(cancellation)).Version;
            for (
                ;
                version >= 0
                    && await table.Log.CommitAtAsync(version, cancellation) is { } commit
                    && (commit.Committed >= since || version >= neededFrom);
                version--
            )
                used.UnionWith(PathsOf(table, commit.AllFiles.Concat(alsoNeeded(commit))));
            used.UnionWith(PathsOf(table, (await table.Log.AtAsync(version, cancellation)).AllFiles));
            folders.Add(table.Folder);
        }
    }

    private static IEnumerable<string> PathsOf(OfflineTable table, IEnumerable<DataFile> files) =>
        files.SelectMany(file => new[] { file.Path, file.Index }).OfType<string>().Select(path => table.Folder + path);
}
