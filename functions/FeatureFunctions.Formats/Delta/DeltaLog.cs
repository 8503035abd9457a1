using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Formats.Delta;

/// <summary>A table's versions. A commit is one conditional put, so a reader sees all of it or none.</summary>
/// <param name="folder">The table's folder, ending in a slash.</param>
internal sealed class DeltaLog(IFileStore store, string folder)
{
    // Our own summary of the log, which spares a new process from replaying all of it. Other engines ignore the folder.
    private const int CommitsPerSummary = 50;

    private volatile DeltaSnapshot _known = DeltaSnapshot.None;

    private string SummaryFolder => $"{folder}_featurefn/";

    public Task<DeltaSnapshot> LatestAsync(CancellationToken cancellation) => ReplayAsync(long.MaxValue, cancellation);

    public async Task<DeltaSnapshot> AtAsync(long version, CancellationToken cancellation)
    {
        var snapshot = await ReplayAsync(version, cancellation);
        return snapshot.Version == version
            ? snapshot
            : throw new NotFoundException($"The table {folder} has no version {version}.");
    }

    /// <summary>One commit alone, with only the files that it added. Null if there is no such version.</summary>
    public Task<DeltaSnapshot?> CommitAtAsync(long version, CancellationToken cancellation) =>
        NextAsync(DeltaSnapshot.None with { Version = version - 1 }, cancellation);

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
        var (path, commit) = (CommitPath(before.Version + 1), DeltaActions.Write(before, change, now));
        var after = await store.TryCreateAsync(path, commit, cancellation)
            ? DeltaActions.Apply(before, commit, path)
            : await NextAsync(before, cancellation);
        if (after?.CommitId != change.Id)
            return null;
        if (after.Version > 0 && after.Version % CommitsPerSummary == 0)
            await store.WriteJsonAsync($"{SummaryFolder}{Number(after.Version)}.json", after, cancellation);
        _known = after;
        return after;
    }

    private static string Number(long version) => version.ToString("D20", CultureInfo.InvariantCulture);

    private string CommitPath(long version) => $"{folder}_delta_log/{Number(version)}.json";

    private async Task<DeltaSnapshot> ReplayAsync(long version, CancellationToken cancellation)
    {
        if (version < 0)
            return DeltaSnapshot.None;
        // What is remembered counts only if the table has not been deleted and made anew since.
        var known = _known;
        var stillStands =
            known.Version >= 0
            && known.Version <= version
            && (await CommitAtAsync(known.Version, cancellation))?.CommitId == known.CommitId;
        var snapshot = stillStands ? known : await SummaryAsync(version, cancellation);
        while (snapshot.Version < version && await NextAsync(snapshot, cancellation) is { } next)
            snapshot = next;
        if (version >= known.Version)
            _known = snapshot;
        return snapshot;
    }

    private async Task<DeltaSnapshot?> NextAsync(DeltaSnapshot before, CancellationToken cancellation)
    {
        var path = CommitPath(before.Version + 1);
        return await store.ReadAsync(path, cancellation) is { } commit
            ? DeltaActions.Apply(before, commit.Span, path)
            : null;
    }

    private async Task<DeltaSnapshot> SummaryAsync(long notAfter, CancellationToken cancellation)
    {
        var limit = $"{SummaryFolder}{Number(notAfter)}.json";
        var summary = await store
            .ListAsync(SummaryFolder, cancellation)
            .LastOrDefaultAsync(file => string.CompareOrdinal(file.Path, limit) <= 0, cancellation);
        return summary is null
            ? DeltaSnapshot.None
            : await store.ReadJsonAsync<DeltaSnapshot>(summary.Path, cancellation) ?? DeltaSnapshot.None;
    }
}
