using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>
/// When each version of history was wholly online. A feature table is committed after its items are written, so its log
/// tells.
/// </summary>
internal sealed class ViewProgress
{
    private readonly List<(long Time, long Settled)> _newestFirst = [];

    /// <summary>When all the view's items were last made again.</summary>
    public long Repaired { get; private set; } = long.MinValue;

    public static async Task<ViewProgress> ReadAsync(
        OfflineTables tables,
        ViewDefinition view,
        long since,
        CancellationToken cancellation
    )
    {
        var progress = new ViewProgress();
        var log = tables.Features(view).Log;
        var latest = await log.LatestAsync(cancellation);
        var history = await tables.History(view.Source).Table.Log.LatestAsync(cancellation);
        var versions = Enumerable.Range(0, (int)(latest.Version + 1)).Select(back => latest.Version - back);
        var commits = versions.SelectAhead(4, version => log.CommitAtAsync(version, cancellation), cancellation);
        await foreach (var commit in commits)
        {
            if (commit is null || ViewNote.Of(view, commit, history) is not { Online: true } note)
                break;
            var time = Micros.From(commit.Committed);
            progress._newestFirst.Add((time, note.HistoryVersion));
            if (IsOfKind(note.Job, JobKind.Refill) || IsOfKind(note.Job, JobKind.Rebuild))
                progress.Repaired = Math.Max(progress.Repaired, time);
            if (time <= since)
                break;
        }
        return progress;
    }

    /// <summary>-1 when no version was.</summary>
    public long SettledAt(long instant) =>
        _newestFirst.FindIndex(commit => commit.Time <= instant) is >= 0 and var i ? _newestFirst[i].Settled : -1;

    private static bool IsOfKind(string jobId, JobKind kind) =>
        jobId.StartsWith($"{kind}-", StringComparison.OrdinalIgnoreCase);
}
