using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>What upkeep takes from the tables by itself. No version of history is among it.</summary>
internal static class LogTrim
{
    public static async Task ThinCheckpointsAsync(OfflineTable history, CancellationToken cancellation)
    {
        var log = await history.Log.ListAsync(cancellation);
        await Pipelines.ForEachAsync(
            log.SpareCheckpoints(),
            file => history.Store.DeleteAsync(file.Path, cancellation),
            cancellation
        );
    }

    /// <summary>
    /// Deletes a feature table's versions before a checkpoint that had been overtaken by <paramref name="since"/>, with
    /// the files that only they use. It reads only the commits that go, and a few more.
    /// </summary>
    public static async Task ExpireVersionsAsync(
        OfflineTable features,
        DateTimeOffset since,
        CancellationToken cancellation
    )
    {
        var log = await features.Log.ListAsync(cancellation);
        if (await NewStartAsync(features, log, since, cancellation) is not { } start)
            return;

        var unused = (await features.Log.AtAsync(log.Oldest, cancellation)).Files.Select(file => file.Path).ToHashSet();
        for (var version = log.Oldest + 1; version < start.Version; version++)
        {
            var commit = await features.Log.CommitAtAsync(version, cancellation);
            unused.UnionWith(commit?.Files.Select(file => file.Path) ?? []);
        }
        unused.ExceptWith((await ReadStartAsync(features, start, cancellation)).Files.Select(file => file.Path));

        // The data first, since only the log tells where it is.
        await Pipelines.ForEachAsync(
            unused,
            path => features.Store.DeleteAsync(features.Folder + path, cancellation),
            cancellation
        );
        foreach (var file in log.Before(start))
            await features.Store.DeleteAsync(file.Path, cancellation);
    }

    /// <summary>Reads the checkpoint that is to stand in for all before it, and refuses one that could not.</summary>
    public static async Task<DeltaSnapshot> ReadStartAsync(
        OfflineTable table,
        LogEntry checkpoint,
        CancellationToken cancellation
    )
    {
        var path = checkpoint.File.Path;
        var content = await table.Store.ReadAsync(path, cancellation) ?? ReadOnlyMemory<byte>.Empty;
        return await Checkpoint.ReadAsync(content, path, cancellation)
            ?? throw new InvalidDataException(
                $"The checkpoint {path} cannot be read, so the log before it stays. Delete that file."
            );
    }

    private static async Task<LogEntry?> NewStartAsync(
        OfflineTable features,
        LogListing log,
        DateTimeOffset since,
        CancellationToken cancellation
    )
    {
        LogEntry? start = null;
        foreach (var checkpoint in log.Checkpoints.Where(file => file.Version > log.Oldest))
        {
            var next = await features.Log.CommitAtAsync(checkpoint.Version + 1, cancellation);
            if (next is null || next.Committed >= since)
                break;
            start = checkpoint;
        }
        return start;
    }
}
