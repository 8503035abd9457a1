using DurableTask.AzureStorage;
using DurableTask.Core;
using DurableTask.Core.History;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Client.Entities;
using EngineQuery = DurableTask.Core.Query.OrchestrationQuery;
using PurgeResult = Microsoft.DurableTask.Client.PurgeResult;

namespace FeatureFunctions.Cli.LocalHost.Durable;

/// <summary>
/// What [DurableClient] gives locally. In Azure these calls go through the Functions host to the same engine.
/// </summary>
internal sealed class LocalDurableClient(AzureStorageOrchestrationService engine, DataConverter converter)
    : DurableTaskClient("local")
{
    private static readonly TimeSpan PollingInterval = TimeSpan.FromMilliseconds(100);
    private static readonly OrchestrationStatus[] Unfinished =
    [
        OrchestrationStatus.Pending,
        OrchestrationStatus.Running,
        OrchestrationStatus.Suspended,
        OrchestrationStatus.ContinuedAsNew,
    ];

    public override DurableEntityClient Entities { get; } = new LocalEntityClient(engine, converter);

    /// <exception cref="DurableTask.Core.Exceptions.OrchestrationAlreadyExistsException">
    /// That instance has not finished.
    /// </exception>
    public override async Task<string> ScheduleNewOrchestrationInstanceAsync(
        TaskName orchestratorName,
        object? input = null,
        StartOrchestrationOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        cancellation.ThrowIfCancellationRequested();
        var instance = new OrchestrationInstance { InstanceId = options?.InstanceId ?? NewId(), ExecutionId = NewId() };
        var start = new ExecutionStartedEvent(-1, converter.Serialize(input))
        {
            Name = orchestratorName.Name,
            Version = "",
            OrchestrationInstance = instance,
            ScheduledStartTime = options?.StartAt?.UtcDateTime,
        };
        OrchestrationStatus[] kept =
        [
            .. Unfinished,
            .. (options?.DedupeStatuses ?? []).Select(status =>
                Enum.Parse<OrchestrationStatus>(status, ignoreCase: true)
            ),
        ];
        await engine.CreateTaskOrchestrationAsync(
            new TaskMessage { OrchestrationInstance = instance, Event = start },
            kept
        );
        return instance.InstanceId;
    }

    public override async Task<OrchestrationMetadata?> GetInstancesAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    )
    {
        var states = await engine
            .GetOrchestrationStateAsync(instanceId, allExecutions: false, fetchInput: getInputsAndOutputs)
            .WaitAsync(cancellation);
        return states is [{ } state, ..] ? ToMetadata(state, getInputsAndOutputs) : null;
    }

    public override AsyncPageable<OrchestrationMetadata> GetAllInstancesAsync(OrchestrationQuery? filter = null)
    {
        filter ??= new OrchestrationQuery();
        return Pageable.Create(
            async (continuation, pageSize, cancellation) =>
            {
                var query = new EngineQuery
                {
                    RuntimeStatus = filter
                        .Statuses?.Select(status => Enum.Parse<OrchestrationStatus>(status.ToString()))
                        .ToList(),
                    CreatedTimeFrom = filter.CreatedFrom?.UtcDateTime,
                    CreatedTimeTo = filter.CreatedTo?.UtcDateTime,
                    InstanceIdPrefix = filter.InstanceIdPrefix,
                    FetchInputsAndOutputs = filter.FetchInputsAndOutputs,
                    PageSize = pageSize ?? filter.PageSize,
                    ContinuationToken = continuation ?? filter.ContinuationToken,
                    ExcludeEntities = true,
                };
                var page = await engine.GetOrchestrationWithQueryAsync(query, cancellation);
                return new Page<OrchestrationMetadata>(
                    [.. page.OrchestrationState.Select(state => ToMetadata(state, filter.FetchInputsAndOutputs))],
                    page.ContinuationToken
                );
            }
        );
    }

    public override Task<OrchestrationMetadata> WaitForInstanceStartAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    ) =>
        WaitAsync(
            instanceId,
            getInputsAndOutputs,
            instance => instance.RuntimeStatus != OrchestrationRuntimeStatus.Pending,
            cancellation
        );

    public override Task<OrchestrationMetadata> WaitForInstanceCompletionAsync(
        string instanceId,
        bool getInputsAndOutputs = false,
        CancellationToken cancellation = default
    ) => WaitAsync(instanceId, getInputsAndOutputs, instance => instance.IsCompleted, cancellation);

    public override async Task<PurgeResult> PurgeInstanceAsync(
        string instanceId,
        PurgeInstanceOptions? options = null,
        CancellationToken cancellation = default
    ) => new((await engine.PurgeInstanceHistoryAsync(instanceId).WaitAsync(cancellation)).InstancesDeleted);

    public override async Task<PurgeResult> PurgeAllInstancesAsync(
        PurgeInstancesFilter filter,
        PurgeInstanceOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        var statuses = filter.Statuses?.Select(status => Enum.Parse<OrchestrationStatus>(status.ToString()));
        var purge = engine.PurgeInstanceHistoryAsync(
            filter.CreatedFrom?.UtcDateTime ?? DateTime.UnixEpoch,
            filter.CreatedTo?.UtcDateTime,
            statuses
        );
        return new((await purge.WaitAsync(cancellation)).InstancesDeleted);
    }

    public override Task RaiseEventAsync(
        string instanceId,
        string eventName,
        object? eventPayload = null,
        CancellationToken cancellation = default
    ) =>
        SendAsync(
            instanceId,
            new EventRaisedEvent(-1, converter.Serialize(eventPayload)) { Name = eventName },
            cancellation
        );

    public override Task TerminateInstanceAsync(
        string instanceId,
        TerminateInstanceOptions? options = null,
        CancellationToken cancellation = default
    ) => SendAsync(instanceId, new ExecutionTerminatedEvent(-1, converter.Serialize(options?.Output)), cancellation);

    public override Task SuspendInstanceAsync(
        string instanceId,
        string? reason = null,
        CancellationToken cancellation = default
    ) => SendAsync(instanceId, new ExecutionSuspendedEvent(-1, reason), cancellation);

    public override Task ResumeInstanceAsync(
        string instanceId,
        string? reason = null,
        CancellationToken cancellation = default
    ) => SendAsync(instanceId, new ExecutionResumedEvent(-1, reason), cancellation);

    public override ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private Task SendAsync(string instanceId, HistoryEvent message, CancellationToken cancellation) =>
        engine
            .SendTaskOrchestrationMessageAsync(
                new TaskMessage
                {
                    OrchestrationInstance = new() { InstanceId = instanceId },
                    Event = message,
                }
            )
            .WaitAsync(cancellation);

    private async Task<OrchestrationMetadata> WaitAsync(
        string instanceId,
        bool withData,
        Func<OrchestrationMetadata, bool> reached,
        CancellationToken cancellation
    )
    {
        while (true)
        {
            if (await GetInstancesAsync(instanceId, withData, cancellation) is { } instance && reached(instance))
                return instance;
            await Task.Delay(PollingInterval, cancellation);
        }
    }

    private OrchestrationMetadata ToMetadata(OrchestrationState state, bool withData)
    {
        var status = Enum.Parse<OrchestrationRuntimeStatus>(state.OrchestrationStatus.ToString());
        return new OrchestrationMetadata(state.Name, state.OrchestrationInstance.InstanceId)
        {
            RuntimeStatus = status,
            CreatedAt = new DateTimeOffset(state.CreatedTime.Ticks, TimeSpan.Zero),
            LastUpdatedAt = new DateTimeOffset(state.LastUpdatedTime.Ticks, TimeSpan.Zero),
            DataConverter = withData ? converter : null,
            SerializedInput = withData ? state.Input : null,
            SerializedOutput = withData ? state.Output : null,
            SerializedCustomStatus = withData ? state.Status : null,
            FailureDetails = status == OrchestrationRuntimeStatus.Failed ? FailureOf(state) : null,
        };
    }

    // The Azure Storage backend may keep a failure only as the text "type: message" in the output.
    private static TaskFailureDetails FailureOf(OrchestrationState state)
    {
        if (state.FailureDetails is { } failure)
            return new(failure.ErrorType, failure.ErrorMessage, failure.StackTrace, null, null);
        if (state.Output?.Split(": ", 2) is [var type, var message])
            return new(type, message, null, null, null);
        return new("(unknown)", state.Output ?? "", null, null, null);
    }

    private static string NewId() => Guid.NewGuid().ToString("N");
}
