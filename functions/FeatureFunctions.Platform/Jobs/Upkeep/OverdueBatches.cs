using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Puts online the streamed batches that their entity has not. It needs nothing of the task hub, where a signal can
/// stay hidden for a minute after its host is killed or its partition moves.
/// </summary>
internal sealed partial class OverdueBatches(
    Stores stores,
    StreamWindows windows,
    ShardHolds holds,
    JobClaims claims,
    TimeProvider clock,
    ILogger<OverdueBatches> logger
)
{
    /// <summary>How long an entity has to begin on a batch.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(10);

    private const int ShardsAtOnce = 4;

    private readonly PendingBatches _pending = new(stores.JobsTable);

    public async Task TakeUpAsync(CancellationToken cancellation)
    {
        var oldest = await _pending.OldestAsync(cancellation);
        var overdue = oldest.Where(pair => pair.Value + Grace <= clock.GetUtcNow()).Select(pair => pair.Key);
        var options = new ParallelOptions { MaxDegreeOfParallelism = ShardsAtOnce, CancellationToken = cancellation };
        await Parallel.ForEachAsync(overdue, options, TakeUpAsync);
    }

    public async Task RecordLagAsync(Project project, CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        var oldest = (await _pending.OldestAsync(cancellation)).ToLookup(pair => pair.Key.Source, pair => pair.Value);
        foreach (var source in project.Sources.Where(source => source.EventId.Count > 0))
            FeatureMetrics.OnlineLagsBy(source.Name, now - oldest[source.Name].Append(now).Min());
    }

    // After a fault the hold is left to lapse, which is the pause before the next try.
    private async ValueTask TakeUpAsync(Shard shard, CancellationToken cancellation)
    {
        try
        {
            if (!await holds.TryTakeAsync(shard, cancellation))
                return;
            var batches = await _pending.OfAsync(shard, cancellation);
            var result = await holds.DuringAsync(shard, () => windows.ApplyAsync(shard, batches, cancellation));
            if (result.NeedsHistory)
                await claims.ForSourceAsync(JobKind.Materialize, shard.Source, cancellation);
            await holds.ReleaseAsync(shard, cancellation);
            LogTakenUp(result.Done, shard.Key);
        }
        catch (Exception fault) when (!cancellation.IsCancellationRequested)
        {
            LogRetry(shard.Key, StorageFault.Describe(fault) ?? fault.GetType().Name);
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Count} batches were put online without the entity of shard {Shard}, which is late."
    )]
    private partial void LogTakenUp(int count, string shard);

    [LoggerMessage(
        LogLevel.Warning,
        "The overdue batches of shard {Shard} are not online yet, and will be tried again. {Fault}"
    )]
    private partial void LogRetry(string shard, string fault);
}
