using System.Collections.Concurrent;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Finds the sources that need a job although no data has come: history in an earlier format, a view that a job left
/// behind, or an online store that is not filled. So an upgrade or a repair needs no command.
/// </summary>
internal sealed class CatchUp(IJobLedger ledger, OfflineTables tables, ViewWorkPlanner views, TimeProvider clock)
{
    private static readonly TimeSpan BetweenLooks = TimeSpan.FromSeconds(30);

    // A job that could not mend it would otherwise fail again on every sweep.
    private static readonly TimeSpan BetweenJobs = TimeSpan.FromMinutes(5);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _nextLook = new();

    /// <summary>For a source that had no open job a moment ago.</summary>
    public async Task<bool> IsDueAsync(Project project, SourceDefinition source, CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        if (now < _nextLook.GetValueOrDefault(source.Name))
            return false;
        _nextLook[source.Name] = now + BetweenLooks;

        // A job that began meanwhile is either still open, or has ended before the second look.
        var isDue =
            await IsBehindAsync(project, source, cancellation)
            && (await ledger.ListOpenAsync(cancellation)).All(job => job.Subject != source.Name)
            && await IsBehindAsync(project, source, cancellation);
        if (isDue)
            _nextLook[source.Name] = now + BetweenJobs;
        return isDue;
    }

    private async Task<bool> IsBehindAsync(Project project, SourceDefinition source, CancellationToken cancellation)
    {
        var history = tables.History(source);
        var events = await history.Table.Log.LatestAsync(cancellation);
        var level = await Task.WhenAll(
            project.ViewsOf(source).Select(view => views.IsLevelAsync(view, events, cancellation))
        );
        return history.IsOutdated(events) || level.Contains(false);
    }
}
