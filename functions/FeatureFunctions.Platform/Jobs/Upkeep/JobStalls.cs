using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Telemetry;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// How long each source's jobs have stood still. A job that waits its turn is not stalled while another one advances.
/// </summary>
internal sealed class JobStalls(IJobLedger ledger, TimeProvider clock)
{
    public async Task RecordAsync(Project project, CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        var open = (await ledger.ListOpenChangesAsync(cancellation)).ToLookup(entry => entry.Job.Subject);
        foreach (var subject in project.Sources.Select(source => source.Name).Union(open.Select(jobs => jobs.Key)))
        {
            var working = open[subject].Where(entry => !Waits(entry.Job)).ToList();
            var watched = working.Count > 0 ? working : open[subject];
            FeatureMetrics.JobsStalledFor(subject, now - watched.Select(entry => entry.Changed).Append(now).Min());
        }
    }

    private static bool Waits(Job job) =>
        job.Status == JobStatus.Queued || job.Step == "waiting" || job.Batch is not null;
}
