using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Jobs.Apply;

/// <summary>
/// Decides what job, if any, brings a source's stored data up to definitions that have just come in force.
/// </summary>
internal sealed class Backfills(Stores stores, OfflineTables tables, Project? before, Project now)
{
    /// <param name="open">
    /// Jobs that may be running under the old definitions. They must be listed before any table is read,
    /// or one that ends in between would show in neither.
    /// </param>
    public async Task<JobKind?> NeededAsync(
        SourceDefinition source,
        IReadOnlyList<Job> open,
        CancellationToken cancellation
    )
    {
        var views = now.ViewsOf(source).ToList();
        var old = before?.ViewsOf(source).ToList() ?? [];
        var isChanged =
            before?.Sources.Any(one => one.Name == source.Name && one.Fingerprint == source.Fingerprint) != true
            || views.Exists(view => !old.Exists(one => one.Id == view.Id && one.Fingerprint == view.Fingerprint));
        List<Job> underWay = [.. open.Where(job => job.Subject == source.Name && job.Kind != JobKind.TrainingSet)];

        // A purge takes online items away without a word in the view's table, so only a refill is sure to bring them
        // back.
        if (
            views.Exists(view => view.Online && old.Exists(one => one.Id == view.Id && !one.Online))
            || (isChanged && underWay.Exists(job => job.Kind == JobKind.Purge))
        )
            return JobKind.Refill;

        var hasWork =
            underWay.Count > 0 || await new Inbox(stores.Work, source).ListAsync(cancellation).AnyAsync(cancellation);
        var history = tables.History(source);
        var events = await history.Table.Log.LatestAsync(cancellation);
        var featureTables = await Task.WhenAll(
            views.Select(async view => (View: view, Table: await tables.Features(view).Log.LatestAsync(cancellation)))
        );
        var isBehind =
            history.IsOutdated(events)
            || featureTables.Any(pair => !ViewPlanner.IsCurrent(pair.View, pair.Table, events))
            || (hasWork && (isChanged || featureTables.Any(pair => pair.Table.Version < 0)));
        return isBehind ? JobKind.Backfill : null;
    }
}
