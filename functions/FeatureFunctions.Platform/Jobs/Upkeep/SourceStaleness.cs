using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// How long ago each source last took in data. It goes by arrival, not event time: a source of monthly files is always
/// weeks behind by event time, and a timeless one has none.
/// </summary>
internal sealed class SourceStaleness(Stores stores, OfflineTables tables, TimeProvider clock)
{
    public async Task RecordAsync(Project project, CancellationToken cancellation)
    {
        if (!FeatureMetrics.WantsStaleness)
            return;
        foreach (var source in project.Sources)
        {
            if (await LastArrivalAsync(source, cancellation) is { } last)
                FeatureMetrics.SourceIsStaleBy(source.Name, clock.GetUtcNow() - last);
        }
    }

    // The inbox first: a batch that leaves it meanwhile is then found in history.
    private async Task<DateTimeOffset?> LastArrivalAsync(SourceDefinition source, CancellationToken cancellation)
    {
        var batch = await new Inbox(stores.Work, source).ListAsync(cancellation).LastOrDefaultAsync(cancellation);
        var history = await tables.History(source).Table.Log.LatestAsync(cancellation);
        DateTimeOffset?[] arrivals =
        [
            batch is null ? null : Micros.ToDateTime(Inbox.StampOf(batch)),
            history.Version < 0 ? null : history.Committed,
        ];
        return arrivals.Max();
    }
}
