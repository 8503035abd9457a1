using System.Text.Json;
using System.Text.Json.Nodes;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Formats.Delta;

/// <summary>
/// A table's versions. A commit is one conditional put, so a reader sees all of it or none.
/// <para>
/// A reader starts from the version that it remembers or from a checkpoint, and reads commits until one is missing. Old
/// commits are deleted, so a missing one need not be the end. But they go one at a time, oldest first. So if the commit
/// that the reader started from is still there afterwards, no later one was gone. If it is not, a listing decides.
/// </para>
/// </summary>
/// <param name="folder">The table's folder, ending in a slash.</param>
internal sealed class DeltaLog(IFileStore store, string folder)
{
    private const int CommitsPerCheckpoint = 10;
    private const long Latest = long.MaxValue;

    // Further behind than this, a checkpoint is the shorter way.
    private const int MostCaughtUp = 2 * CommitsPerCheckpoint;

    private volatile DeltaSnapshot _known = DeltaSnapshot.None;

    private string PointerPath => $"{folder}{LogListing.LogFolder}_last_checkpoint";

    public Task<DeltaSnapshot> LatestAsync(CancellationToken cancellation) => ReadAsync(Latest, cancellation);

    /// <exception cref="FileNotFoundException">The version has been deleted.</exception>
    public async Task<DeltaSnapshot> AtAsync(long version, CancellationToken cancellation)
    {
        var snapshot = await ReadAsync(version, cancellation);
        return snapshot.Version == version
            ? snapshot
            : throw new NotFoundException($"The table {folder} has no version {version}.");
    }

    /// <summary>One commit alone, with only the files that it added. Null if it is not there, or no longer.</summary>
    public Task<DeltaSnapshot?> CommitAtAsync(long version, CancellationToken cancellation) =>
        NextAsync(DeltaSnapshot.None with { Version = version - 1 }, cancellation);

    public Task<LogListing> ListAsync(CancellationToken cancellation) =>
        LogListing.ReadAsync(store, folder, cancellation);

    /// <summary>
    /// Makes the version after <paramref name="before"/>. Null if a different commit has taken its place.
    /// </summary>
    public async Task<DeltaSnapshot?> TryCommitAsync(
        DeltaSnapshot before,
        DeltaChange change,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var path = CommitPath(before.Version + 1);
        var commit = DeltaActions.Write(before, change, now);
        var after = await store.TryCreateAsync(path, commit, cancellation)
            ? DeltaActions.Apply(before, commit, path)
            : await NextAsync(before, cancellation);
        if (after?.CommitId != change.Id)
            return null;
        if (after.Version > 0 && after.Version % CommitsPerCheckpoint == 0)
            await WriteCheckpointAsync(after, change.TimeColumn, cancellation);
        _known = after;
        return after;
    }

    private string CommitPath(long version) => LogListing.PathOf(folder, version, LogListing.CommitEnding);

    private string CheckpointPath(long version) => LogListing.PathOf(folder, version, LogListing.CheckpointEnding);

    private async Task WriteCheckpointAsync(DeltaSnapshot snapshot, string timeColumn, CancellationToken cancellation)
    {
        var (content, actions) = await Checkpoint.WriteAsync(snapshot, timeColumn, cancellation);
        await store.TryCreateAsync(CheckpointPath(snapshot.Version), content, cancellation);
        var pointer = new JsonObject { ["version"] = snapshot.Version, ["size"] = actions };
        await store.WriteAsync(PointerPath, JsonSerializer.SerializeToUtf8Bytes(pointer), cancellation);
    }

    private async Task<DeltaSnapshot> ReadAsync(long version, CancellationToken cancellation)
    {
        if (version < 0)
            return DeltaSnapshot.None;
        var known = _known;
        var snapshot = await FromMemoryAsync(known, version, cancellation)
            ?? await FromCheckpointAsync(version, cancellation)
            ?? await FromListingAsync(version, cancellation);
        if (version >= known.Version)
            _known = snapshot;
        return snapshot;
    }

    private async Task<DeltaSnapshot?> FromMemoryAsync(
        DeltaSnapshot known,
        long version,
        CancellationToken cancellation
    )
    {
        if (known.Version < 0 || known.Version > version)
            return null;
        var tooFar = known.Version + MostCaughtUp;
        var snapshot = await ReplayAsync(known, Math.Min(version, tooFar), cancellation);
        return snapshot.Version < tooFar && await StillStandsAsync(known, cancellation) ? snapshot : null;
    }

    private async Task<DeltaSnapshot?> FromCheckpointAsync(long version, CancellationToken cancellation)
    {
        var likely =
            version == Latest ? await PointedAtAsync(cancellation) : version - (version % CommitsPerCheckpoint);
        if (likely <= 0 || await ReadCheckpointAsync(likely, cancellation) is not { } start)
            return null;
        var snapshot = await ReplayAsync(start, version, cancellation);
        return await StillStandsAsync(start, cancellation) ? snapshot : null;
    }

    private async Task<DeltaSnapshot> FromListingAsync(long version, CancellationToken cancellation)
    {
        var listing = await ListAsync(cancellation);
        if (listing.Newest < 0)
            return DeltaSnapshot.None;
        var snapshot = await ReplayAsync(await StartAsync(listing, version, cancellation), version, cancellation);
        var wanted = Math.Min(version, listing.Newest);
        if (snapshot.Version >= wanted || listing.Checkpoints.Count == 0)
            return snapshot;
        throw new FileNotFoundException(
            wanted < listing.Oldest
                ? $"Version {wanted} of the table {folder} is gone: 'featurefn vacuum' has deleted those before {listing.Oldest}."
                : $"Version {wanted} of the table {folder} cannot be read: {CommitPath(snapshot.Version + 1)} is gone, "
                    + "and no readable checkpoint stands in for it."
        );
    }

    private async Task<DeltaSnapshot> StartAsync(LogListing listing, long version, CancellationToken cancellation)
    {
        foreach (var checkpoint in listing.Checkpoints.Where(file => file.Version <= version).Reverse())
        {
            if (await ReadCheckpointAsync(checkpoint.Version, cancellation) is { } start)
                return start;
        }
        if (listing.Summaries.FindLast(file => file.Version <= version) is not { } summary)
            return DeltaSnapshot.None;
        return await store.ReadJsonAsync<DeltaSnapshot>(summary.File.Path, cancellation) ?? DeltaSnapshot.None;
    }

    // The id also tells if the table has been deleted and made anew.
    private async Task<bool> StillStandsAsync(DeltaSnapshot start, CancellationToken cancellation) =>
        (await CommitAtAsync(start.Version, cancellation))?.CommitId == start.CommitId;

    private async Task<DeltaSnapshot> ReplayAsync(DeltaSnapshot snapshot, long through, CancellationToken cancellation)
    {
        while (snapshot.Version < through && await NextAsync(snapshot, cancellation) is { } next)
            snapshot = next;
        return snapshot;
    }

    private async Task<DeltaSnapshot?> NextAsync(DeltaSnapshot before, CancellationToken cancellation)
    {
        var path = CommitPath(before.Version + 1);
        return await store.ReadAsync(path, cancellation) is { } commit
            ? DeltaActions.Apply(before, commit.Span, path)
            : null;
    }

    private async Task<DeltaSnapshot?> ReadCheckpointAsync(long version, CancellationToken cancellation) =>
        await store.ReadAsync(CheckpointPath(version), cancellation) is { } content
            ? await Checkpoint.ReadAsync(content, CheckpointPath(version), cancellation)
            : null;

    /// <summary>0 if there is no pointer that can be read. It is only a hint.</summary>
    private async Task<long> PointedAtAsync(CancellationToken cancellation)
    {
        if (await store.ReadAsync(PointerPath, cancellation) is not { } content)
            return 0;
        try
        {
            return JsonSerializer.Deserialize<Pointer>(content.Span, StoredJson.Options)?.Version ?? 0;
        }
        catch (JsonException)
        {
            return 0;
        }
    }

    private sealed record Pointer(long Version);
}
