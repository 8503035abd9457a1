using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Client.Entities;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Jobs;

/// <summary>
/// Starts the jobs that nothing else has: missed uploads, jobs with no orchestration, materializations that are due,
/// and backfills of what is behind. It also frees locks that nobody holds, and takes the measures that alerts read.
/// </summary>
internal sealed partial class Sweep(
    IRegistry registry,
    IJobLedger ledger,
    JobClaims claims,
    UploadQueue queue,
    MaterializationDue materializations,
    CatchUp catchUp,
    Retirement retirement,
    SourceStaleness staleness,
    JobStalls stalls,
    OverdueBatches overdue,
    Stores stores,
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
        var lingering = open.Where(job => job.Arrival < clock.GetUtcNow() - Grace).ToList();
        if (lingering.Count > 0)
            await TryAsync("free orphaned locks", () => FreeOrphanedLocksAsync(client, cancellation));
        await TryAsync("release uploads from ended batches", () => queue.ReleaseAsync(open, cancellation));
        foreach (var jobs in lingering.GroupBy(job => job.Subject))
            await TryAsync($"start the jobs of {jobs.Key}", () =>
                client.StartInTurnAsync(queue, [.. jobs], cancellation)
            );
        await TryAsync("start missed uploads", StartMissedAsync);
        foreach (var source in project.Sources)
            await TryAsync($"look at source {source.Name}", () => LookAtAsync(source));

        await TryAsync("measure staleness", () => staleness.RecordAsync(project, cancellation));
        await TryAsync("measure stalled jobs", () => stalls.RecordAsync(project, cancellation));
        await TryAsync("measure the online lag", () => overdue.RecordLagAsync(project, cancellation));

        // Every instance does this by itself, but Azure promises one no time between its invocations.
        await TryAsync("take up overdue batches", () => overdue.TakeUpAsync(cancellation));

        async Task StartMissedAsync() =>
            await client.StartInTurnAsync(queue, await claims.MissedAsync(project, cancellation), cancellation);

        async Task LookAtAsync(SourceDefinition source)
        {
            List<Job> own = [.. open.Where(job => job.Subject == source.Name)];
            if (await DueAsync(project, source, own, cancellation) is { } kind)
                await client.StartAsync(await claims.ForSourceAsync(kind, source.Name, cancellation), cancellation);
            else if (own.Count == 0 && await retirement.ClaimAsync(applied, source, cancellation) is { } purge)
                await client.StartAsync(purge, cancellation);
            if (source.EventId.Count > 0)
                await new Inbox(stores.Work, source).MoveStartAsync(clock.Now(), cancellation);
        }

        async Task TryAsync(string duty, Func<Task> run)
        {
            try
            {
                await run();
            }
            catch (Exception fault) when (!cancellation.IsCancellationRequested)
            {
                LogSkipped(duty, fault);
            }
        }
    }

    // A crash, or an orchestration that is terminated, can leave a source locked by a job that no longer runs.
    private async Task FreeOrphanedLocksAsync(DurableTaskClient client, CancellationToken cancellation)
    {
        var request = new CleanEntityStorageRequest { ReleaseOrphanedLocks = true, RemoveEmptyEntities = false };
        var cleaned = await client.Entities.CleanEntityStorageAsync(request, continueUntilComplete: true, cancellation);
        if (cleaned.OrphanedLocksReleased > 0)
            LogFreed(cleaned.OrphanedLocksReleased);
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

    [LoggerMessage(LogLevel.Error, "The sweep could not {Duty}, and went on to the rest.")]
    private partial void LogSkipped(string duty, Exception fault);

    [LoggerMessage(LogLevel.Warning, "{Count} sources were locked by a job that no longer runs, and have been freed.")]
    private partial void LogFreed(int count);
}
