using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Registry;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Jobs;

/// <summary>
/// Deletes what would otherwise grow with the deployment's age. Each duty can stop anywhere, and the next run carries on.
/// </summary>
internal sealed partial class DailyUpkeep(
    IRegistry registry,
    OfflineTables tables,
    Leftovers leftovers,
    TimeProvider clock,
    ILogger<DailyUpkeep> logger
)
{
    private static readonly TimeSpan LeftoversKept = TimeSpan.FromDays(1);
    private static readonly TimeSpan OrchestrationsKept = TimeSpan.FromDays(7);
    private static readonly TimeSpan FeatureVersionsKept = TimeSpan.FromDays(30);
    private static readonly TimeSpan JobsKept = TimeSpan.FromDays(90);

    private static readonly OrchestrationRuntimeStatus[] Ended =
    [
        OrchestrationRuntimeStatus.Completed,
        OrchestrationRuntimeStatus.Failed,
        OrchestrationRuntimeStatus.Terminated,
    ];

    [Function(nameof(DailyUpkeep))]
    public async Task RunAsync(
        [TimerTrigger("0 7 3 * * *")] TimerInfo timer,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        if (await registry.RecentAsync(cancellation) is not { Project: var project })
            return;
        var now = clock.GetUtcNow();
        await TryAsync("delete old plans", () => leftovers.DeletePlansAsync(now - LeftoversKept, cancellation));
        await TryAsync("delete unused blobs of items", () =>
            leftovers.DeleteItemBlobsAsync(now - LeftoversKept, cancellation)
        );
        await TryAsync("trim the ledger", () => leftovers.TrimLedgerAsync(now - JobsKept, cancellation));
        foreach (var table in project.Sources.Select(source => tables.HistoryTable(source.Name)))
            await TryAsync($"trim {table.Folder}", () => LogTrim.ThinCheckpointsAsync(table, cancellation));
        foreach (var table in project.Views.Select(tables.Features))
            await TryAsync($"trim {table.Folder}", () =>
                LogTrim.ExpireVersionsAsync(table, now - FeatureVersionsKept, cancellation)
            );

        var old = new PurgeInstancesFilter(DateTimeOffset.UnixEpoch, now - OrchestrationsKept, Ended);
        await TryAsync("purge the task hub", () => client.PurgeAllInstancesAsync(old, cancellation));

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

    [LoggerMessage(LogLevel.Error, "Upkeep could not {Duty}, and went on to the rest.")]
    private partial void LogSkipped(string duty, Exception fault);
}
