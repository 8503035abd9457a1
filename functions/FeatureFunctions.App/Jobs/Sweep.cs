using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Jobs;

/// <summary>
/// Starts the jobs that nothing else has: missed uploads, jobs with no orchestration, materializations that are due,
/// and backfills of what is behind.
/// </summary>
internal sealed partial class Sweep(
    IRegistry registry,
    IJobLedger ledger,
    JobClaims claims,
    MaterializationDue materializations,
    CatchUp catchUp,
    Retirement retirement,
    SourceStaleness staleness,
    TimeProvider clock,
    ILogger<Sweep> logger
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
        if (await registry.RecentAsync(cancellation) is not { Project: var project } applied)
            return;

        var open = await ledger.ListOpenAsync(cancellation);
        var missed = await claims.MissedAsync(project, cancellation);
        foreach (var job in open.Where(job => job.Arrival < clock.GetUtcNow() - Grace).Concat(missed))
            await client.StartAsync(job, cancellation);

        foreach (var source in project.Sources)
        {
            try
            {
                if (
                    await DueAsync(project, source, [.. open.Where(job => job.Subject == source.Name)], cancellation) is
                    { } kind
                )
                    await client.StartAsync(await claims.ForSourceAsync(kind, source.Name, cancellation), cancellation);
                else if (
                    open.All(job => job.Subject != source.Name)
                    && await retirement.ClaimAsync(applied, source, cancellation) is { } purge
                )
                    await client.StartAsync(purge, cancellation);
            }
            catch (Exception fault) when (!cancellation.IsCancellationRequested)
            {
                LogSourceSkipped(source.Name, fault);
            }
        }
        await staleness.RecordAsync(project, cancellation);
    }

    private async Task<JobKind?> DueAsync(
        Project project,
        SourceDefinition source,
        List<Job> open,
        CancellationToken cancellation
    )
    {
        if (open.Count == 0 && await catchUp.IsDueAsync(project, source, cancellation))
            return JobKind.Backfill;
        if (
            !open.Exists(job => job.Kind == JobKind.Materialize)
            && await materializations.IsDueAsync(project, source, cancellation)
        )
            return JobKind.Materialize;
        return null;
    }

    [LoggerMessage(LogLevel.Error, "The sweep could not look at source {Source}, and went on to the others.")]
    private partial void LogSourceSkipped(string source, Exception fault);
}
