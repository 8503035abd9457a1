using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>Notes the orchestrations that are started, for a test to run, and keeps each until it is purged.</summary>
internal sealed class MemoryTaskHub(Meter meter) : DurableTaskClient("memory")
{
    public Queue<string> Started { get; } = [];

    public List<DateTimeOffset> Kept { get; } = [];

    public override Task<string> ScheduleNewOrchestrationInstanceAsync(
        TaskName orchestratorName,
        object input = null,
        StartOrchestrationOptions options = null,
        CancellationToken cancellation = default
    )
    {
        meter.Charge();
        Started.Enqueue(options.InstanceId);
        Kept.Add(meter.Time);
        return Task.FromResult(options.InstanceId);
    }

    public override Task<OrchestrationMetadata> GetInstancesAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    )
    {
        meter.Charge();
        return Task.FromResult(Started.Contains(instanceId) ? new OrchestrationMetadata("", instanceId) : null);
    }

    public override Task<PurgeResult> PurgeAllInstancesAsync(
        PurgeInstancesFilter filter,
        PurgeInstanceOptions options = null,
        CancellationToken cancellation = default
    ) => Task.FromResult(new PurgeResult(Kept.RemoveAll(created => created <= filter.CreatedTo)));

    public override AsyncPageable<OrchestrationMetadata> GetAllInstancesAsync(OrchestrationQuery filter = null) =>
        throw new NotSupportedException();

    public override Task<OrchestrationMetadata> WaitForInstanceStartAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    ) => throw new NotSupportedException();

    public override Task<OrchestrationMetadata> WaitForInstanceCompletionAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    ) => throw new NotSupportedException();

    public override Task RaiseEventAsync(
        string instanceId,
        string eventName,
        object eventPayload = null,
        CancellationToken cancellation = default
    ) => throw new NotSupportedException();

    public override Task SuspendInstanceAsync(
        string instanceId,
        string reason = null,
        CancellationToken cancellation = default
    ) => throw new NotSupportedException();

    public override Task ResumeInstanceAsync(
        string instanceId,
        string reason = null,
        CancellationToken cancellation = default
    ) => throw new NotSupportedException();

    public override ValueTask DisposeAsync() => default;
}
