using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Entities;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Streaming;

internal sealed class ShardState
{
    public int FormatVersion { get; set; } = 1;

    /// <summary>Batches of the inbox that are not online yet.</summary>
    public List<string> Batches { get; set; } = [];

    /// <summary>When the flush that is on its way should run.</summary>
    public DateTimeOffset? FlushDue { get; set; }

    public int Failures { get; set; }
}

/// <summary>
/// Keeps the rolling windows of one share of a source's keys. The windows themselves live in the online items, where
/// jobs rebuild them too; the entity's state is the work still to do. Signals may repeat and come in any order.
/// </summary>
internal sealed partial class StreamShard(
    StreamWindows windows,
    ShardHolds holds,
    TimeProvider clock,
    ILogger<StreamShard> logger
) : TaskEntity<ShardState>
{
    // Whatever is dropped past this is taken up as overdue, or by the materialization that so full an inbox starts.
    private const int MostBatches = MaterializationDue.MostBatches;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan FlushOverdue = TimeSpan.FromSeconds(30);

    private Shard Shard => Shard.Parse(Context.Id.Key);

    [Function(nameof(StreamShard))]
    public static Task DispatchAsync([EntityTrigger] TaskEntityDispatcher dispatcher) =>
        dispatcher.DispatchAsync<StreamShard>();

    public static SignalShard Signaller(DurableTaskClient client) =>
        (shard, batch, cancellation) =>
            client.Entities.SignalEntityAsync(
                new(nameof(StreamShard), shard.Key),
                nameof(Add),
                batch,
                cancellation: cancellation
            );

    /// <summary>Only notes the batch, so that all which pile up during one flush share the next.</summary>
    public void Add(string batch)
    {
        if (State.Batches.Count < MostBatches && !State.Batches.Contains(batch))
            State.Batches.Add(batch);
        if (State.FlushDue is not { } due || due + FlushOverdue < clock.GetUtcNow())
            FlushAfter(TimeSpan.Zero);
    }

    // An operation that throws is not tried again, so this one never does.
    public async Task Flush()
    {
        State.FlushDue = null;
        if (State.Batches.Count == 0)
            return;
        try
        {
            var result = await ApplyAsync();
            if (result.NeedsHistory)
                Context.ScheduleNewOrchestration(MaterializationRequest.Name, Shard.Source);
            State.Batches.RemoveRange(0, result.Done);
            State.Failures = 0;
        }
        catch (Exception fault)
        {
            State.Failures++;
            LogRetry(Shard.Source, StorageFault.Describe(fault) ?? fault.GetType().Name);
        }
        if (State.Batches.Count > 0)
            FlushAfter(PauseAfter(State.Failures));
    }

    private static TimeSpan PauseAfter(int failures)
    {
        if (failures == 0)
            return TimeSpan.Zero;
        var seconds = Math.Min(Math.Pow(2, failures - 2), LongestPause.TotalSeconds);
        return TimeSpan.FromSeconds(seconds);
    }

    private async Task<WindowsResult> ApplyAsync()
    {
        try
        {
            return await holds.DuringAsync(Shard, () =>
                windows.ApplyAsync(Shard, State.Batches, CancellationToken.None)
            );
        }
        catch (Exception fault) when (!StorageFault.MayPass(fault))
        {
            // It would only fail again and hold up every later batch. The events are safe in the inbox, for a job to
            // take.
            LogHandedOver(Shard.Source, fault);
            return new(State.Batches.Count, NeedsHistory: true);
        }
    }

    private void FlushAfter(TimeSpan pause)
    {
        State.FlushDue = clock.GetUtcNow() + pause;
        Context.SignalEntity(
            Context.Id,
            nameof(Flush),
            new SignalEntityOptions { SignalTime = pause == TimeSpan.Zero ? null : State.FlushDue }
        );
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Streamed events of source {Source} are not online yet, and will be tried again. {Fault}"
    )]
    private partial void LogRetry(string source, string fault);

    [LoggerMessage(
        LogLevel.Error,
        "Streamed events of source {Source} could not be put online, and are left to a materialization."
    )]
    private partial void LogHandedOver(string source, Exception fault);
}
