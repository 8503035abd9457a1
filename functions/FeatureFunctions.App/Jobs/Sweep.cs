using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

/// <summary>
/// Starts the jobs that nothing else has: missed uploads, jobs with no orchestration, and materializations that are
/// due.
/// </summary>
internal sealed class Sweep(
    IRegistry registry,
    IJobLedger ledger,
    JobClaims claims,
    MaterializationDue materializations,
    SourceStaleness staleness,
    TimeProvider clock
)
{
    // Whoever claimed a job has this long to start it.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(10);

    [Function(nameof(Sweep))]
    public async Task RunAsync(
        [TimerTrigger("%" + PlatformSettings.SweepScheduleSetting + "%", UseMonitor = false)] TimerInfo timer,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        if ((await registry.RecentAsync(cancellation))?.Project is not { } project)
            return;
        var open = await ledger.ListOpenAsync(cancellation);
        foreach (
            var job in open.Where(job => job.Arrival < clock.GetUtcNow() - Grace)
                .Concat(await claims.MissedAsync(project, cancellation))
        )
            await client.StartAsync(job, cancellation);
        foreach (
            var source in project.Sources.Where(source =>
                !open.Any(job => job.Subject == source.Name && job.Kind == JobKind.Materialize)
            )
        )
        {
            if (await materializations.IsDueAsync(project, source, cancellation))
                await client.StartAsync(
                    await claims.ForSourceAsync(JobKind.Materialize, source.Name, cancellation),
                    cancellation
                );
        }
        await staleness.RecordAsync(project, cancellation);
    }
}
