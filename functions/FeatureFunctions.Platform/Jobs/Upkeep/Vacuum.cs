using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Finds the data files that no recent version of a table uses, and the part of each history's log that none needs. It
/// is safe beside running jobs.
/// </summary>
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
        var files = await stores.Offline.ListAsync("", cancellation).Where(IsData).ToListAsync(cancellation);
        var open = await ledger.ListOpenAsync(cancellation);
        var uses = new List<Use>();
        var oldLogs = new List<StoredFile>();
        foreach (var source in project.Sources)
        {
            // A view that is behind its history still needs what the commits since changed.
            var neededFrom = long.MaxValue;
            foreach (var table in project.ViewsOf(source).Select(tables.Features))
            {
                if ((await table.Log.LatestAsync(cancellation)).NoteAs<ViewNote>() is { } note)
                    neededFrom = Math.Min(neededFrom, note.HistoryVersion + 1);
                uses.Add(await UseOfAsync(table, commit => commit.Committed >= since, _ => [], cancellation));
            }

            var history = await UseOfAsync(
                tables.History(source).Table,
                commit => commit.Committed >= since || commit.Version >= neededFrom,
                commit => commit.NoteAs<HistoryNote>()!.Changes().Select(rows => rows.File),
                cancellation
            );
            uses.Add(history);
            if (NewStart(history, open.Where(job => job.Subject == source.Name)) is not { } start)
                continue;
            await LogTrim.ReadStartAsync(tables.History(source).Table, start, cancellation);
            oldLogs.AddRange(history.Log.Before(start));
        }

        var used = uses.SelectMany(use => use.Paths).ToHashSet();
        var unused = files.Where(file =>
            !used.Contains(file.Path)
            && uses.Exists(use => file.Path.StartsWith(use.Folder, StringComparison.Ordinal))
            && !open.Any(job => file.Path.Contains($"/{job.Id}", StringComparison.Ordinal))
        );
        return [.. oldLogs, .. unused];
    }

    /// <summary>Deletes the files of logs one at a time and in the order given, as their readers require.</summary>
    public async Task DeleteAsync(IEnumerable<StoredFile> unused, CancellationToken cancellation)
    {
        var inLog = unused.ToLookup(file => LogListing.IsInLog(file.Path));
        await Pipelines.ForEachAsync(
            inLog[false],
            file => stores.Offline.DeleteAsync(file.Path, cancellation),
            cancellation
        );
        foreach (var file in inLog[true])
            await stores.Offline.DeleteAsync(file.Path, cancellation);
    }

    private static bool IsData(StoredFile file) =>
        !LogListing.IsInLog(file.Path)
        && (
            file.Path.EndsWith(".parquet", StringComparison.Ordinal)
            || file.Path.EndsWith(IdIndex.Extension, StringComparison.Ordinal)
        );

    // An open job asks the log whether it has committed, and a step that runs again opens the version before that. The
    // log is cut only at a lasting checkpoint, since upkeep may be deleting the others.
    private static LogEntry? NewStart(Use history, IEnumerable<Job> open)
    {
        var needed = open.Select(job => job.HistoryVersion).OfType<long>().Append(history.Oldest).Min() - 1;
        return history.Log.Checkpoints.FindLast(file => file.Version <= needed && LogListing.IsLasting(file));
    }

    private static async Task<Use> UseOfAsync(
        OfflineTable table,
        Func<DeltaSnapshot, bool> isRecent,
        Func<DeltaSnapshot, IEnumerable<DataFile>> alsoNeeded,
        CancellationToken cancellation
    )
    {
        var log = await table.Log.ListAsync(cancellation);
        var used = new List<DataFile>();
        var version = log.Newest;
        while (version >= 0 && await table.Log.CommitAtAsync(version, cancellation) is { } commit && isRecent(commit))
        {
            used.AddRange(commit.AllFiles.Concat(alsoNeeded(commit)));
            if (version == log.Oldest)
                break;
            version--;
        }
        used.AddRange((await table.Log.AtAsync(version, cancellation)).AllFiles);
        var paths = used.SelectMany(file => new[] { file.Path, file.Index }).OfType<string>();
        return new(table.Folder, log, version, [.. paths.Select(path => table.Folder + path)]);
    }

    /// <summary>The files that a table's versions use, from the oldest that stays.</summary>
    private sealed record Use(string Folder, LogListing Log, long Oldest, List<string> Paths);
}
