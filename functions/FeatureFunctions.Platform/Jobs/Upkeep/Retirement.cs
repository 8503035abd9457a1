using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Claims the purges that delete the online items of views' earlier definitions, once nothing reads those.
/// </summary>
internal sealed class Retirement(
    IJobLedger ledger,
    EarlierViews earlierViews,
    ViewReadiness readiness,
    TimeProvider clock
)
{
    // By then every instance has the new definitions.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(30);

    /// <summary>For a source that has no open job. Null when there is nothing to retire yet.</summary>
    public async Task<Job?> ClaimAsync(AppliedProject applied, SourceDefinition source, CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        if (now < applied.AppliedAt + Settling)
            return null;
        foreach (var view in applied.Project.ViewsOf(source).Where(view => view.Online))
        {
            if (await earlierViews.FilledAsync(view, cancellation) is not [.., var oldest])
                continue;
            if (!await readiness.IsMarkedAsync(view, cancellation))
                continue;
            var purge = Job.New(JobKind.Purge, oldest.View.Source.Name, now) with { Revision = oldest.Revision };
            return await ledger.ClaimAsync(purge, cancellation);
        }
        return null;
    }
}
