using System.Collections.Concurrent;
using Azure.Data.Tables;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Platform.Registry;

/// <summary>
/// The registry in Azure Tables. A revision never changes, so only the question of which is the latest goes stale.
/// </summary>
internal sealed class TableRegistry(TableClient table, TimeProvider time) : IRegistry
{
    private const int RevisionsKept = 24;

    private static readonly TimeSpan RefreshAfter = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StaleAfter = TimeSpan.FromSeconds(5);

    private readonly RevisionRows _rows = new(table);
    private readonly ConcurrentDictionary<int, AppliedProject> _loaded = new();
    private readonly Lock _gate = new();
    private volatile Sighting? _latest;
    private (Task<AppliedProject?> Task, long Started)? _refresh;

    public async Task<AppliedProject?> LatestAsync(CancellationToken cancellation)
    {
        var asked = time.GetTimestamp();
        return await _rows.LatestAsync(cancellation) is { } head
            ? Saw(await LoadAsync(head, cancellation), asked)
            : null;
    }

    public ValueTask<AppliedProject?> RecentAsync(CancellationToken cancellation)
    {
        if (_latest is not { } latest)
            return new(LatestAsync(cancellation));
        var age = time.GetElapsedTime(latest.At);
        if (age < RefreshAfter)
            return new(latest.Applied);
        var refresh = Refresh(needed: age >= StaleAfter);
        return age < StaleAfter ? new(latest.Applied) : new(refresh.WaitAsync(cancellation));
    }

    public async Task<AppliedProject> GetAsync(int revision, CancellationToken cancellation)
    {
        if (_loaded.TryGetValue(revision, out var known))
            return known;
        var head = await _rows.FindAsync(revision, cancellation)
            ?? throw new NotFoundException($"There is no revision {revision} of the definitions.");
        return await LoadAsync(head, cancellation);
    }

    public async Task<AppliedProject?> TryAddAsync(int revision, Project project, CancellationToken cancellation)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(revision, 1);
        var asked = time.GetTimestamp();
        var now = time.GetUtcNow();
        return await _rows.TryAddAsync(revision, now, project.Files, cancellation)
            ? Saw(Keep(new(revision, now, project)), asked)
            : null;
    }

    private async Task<AppliedProject> LoadAsync(RevisionHead head, CancellationToken cancellation)
    {
        if (_loaded.TryGetValue(head.Revision, out var known))
            return known;
        var files = await _rows.ReadAsync(head, cancellation);
        return Keep(new(head.Revision, head.AppliedAt, ProjectLoader.Load(files)));
    }

    private AppliedProject Keep(AppliedProject applied)
    {
        foreach (var old in _loaded.Keys.OrderDescending().Skip(RevisionsKept))
            _loaded.TryRemove(old, out _);
        return _loaded.GetOrAdd(applied.Revision, applied);
    }

    // A slow read may end after a newer revision was seen, and must not bring the older one back.
    private AppliedProject Saw(AppliedProject applied, long asked)
    {
        lock (_gate)
        {
            if (_latest is null || (applied.Revision, asked).CompareTo((_latest.Applied.Revision, _latest.At)) > 0)
                _latest = new(applied, asked);
            return _latest.Applied;
        }
    }

    // One read serves all callers, so it takes no caller's token.
    private Task<AppliedProject?> Refresh(bool needed)
    {
        lock (_gate)
        {
            if (_refresh is var (task, started) && StillServes(task, time.GetElapsedTime(started), needed))
                return task;
            _refresh = (Task.Run(() => LatestAsync(CancellationToken.None)), time.GetTimestamp());
            return _refresh.Value.Task;
        }
    }

    // After a failure the next read waits its second, unless someone is waiting for it.
    private static bool StillServes(Task refresh, TimeSpan age, bool needed)
    {
        if (!refresh.IsCompleted)
            return age < StaleAfter;
        return age < RefreshAfter && (refresh.IsCompletedSuccessfully || !needed);
    }

    private sealed record Sighting(AppliedProject Applied, long At);
}
