using DurableTask.AzureStorage;
using DurableTask.Core;
using DurableTask.Core.Entities;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Client.Entities;
using Microsoft.DurableTask.Entities;
using StoredEntity = DurableTask.Core.Entities.EntityBackendQueries.EntityMetadata;

namespace FeatureFunctions.Cli.LocalHost.Durable;

internal sealed class LocalEntityClient(AzureStorageOrchestrationService engine, DataConverter converter)
    : DurableEntityClient("local")
{
    private EntityBackendQueries Queries => ((IEntityOrchestrationService)engine).EntityBackendQueries!;

    public override Task SignalEntityAsync(
        EntityInstanceId id,
        string operationName,
        object? input = null,
        SignalEntityOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        var longestDelay = ((IEntityOrchestrationService)engine).EntityBackendProperties!.MaximumSignalDelayTime;
        var signal = ClientEntityHelpers.EmitOperationSignal(
            new OrchestrationInstance { InstanceId = id.ToString() },
            Guid.NewGuid(),
            operationName,
            converter.Serialize(input),
            EntityMessageEvent.GetCappedScheduledTime(DateTime.UtcNow, longestDelay, options?.SignalTime?.UtcDateTime)
        );
        return engine.SendTaskOrchestrationMessageAsync(signal.AsTaskMessage()).WaitAsync(cancellation);
    }

    public override async Task<EntityMetadata?> GetEntityAsync(
        EntityInstanceId id,
        bool includeState = true,
        CancellationToken cancellation = default
    ) =>
        await Queries.GetEntityAsync(new EntityId(id.Name, id.Key), includeState, false, cancellation) is { } stored
            ? Untyped(stored)
            : null;

    public override async Task<EntityMetadata<T>?> GetEntityAsync<T>(
        EntityInstanceId id,
        bool includeState = true,
        CancellationToken cancellation = default
    ) =>
        await Queries.GetEntityAsync(new EntityId(id.Name, id.Key), includeState, false, cancellation) is { } stored
            ? Typed<T>(stored)
            : null;

    public override AsyncPageable<EntityMetadata> GetAllEntitiesAsync(EntityQuery? filter = null) =>
        Query(filter ?? new(), Untyped);

    public override AsyncPageable<EntityMetadata<T>> GetAllEntitiesAsync<T>(EntityQuery? filter = null) =>
        Query(filter ?? new(), Typed<T>);

    public override async Task<CleanEntityStorageResult> CleanEntityStorageAsync(
        CleanEntityStorageRequest? request = null,
        bool continueUntilComplete = true,
        CancellationToken cancellation = default
    )
    {
        var wanted = request ?? CleanEntityStorageRequest.Default;
        var total = new CleanEntityStorageResult { ContinuationToken = wanted.ContinuationToken };
        do
        {
            var page = await Queries.CleanEntityStorageAsync(
                new()
                {
                    RemoveEmptyEntities = wanted.RemoveEmptyEntities,
                    ReleaseOrphanedLocks = wanted.ReleaseOrphanedLocks,
                    ContinuationToken = total.ContinuationToken,
                },
                cancellation
            );
            total = new CleanEntityStorageResult
            {
                EmptyEntitiesRemoved = total.EmptyEntitiesRemoved + page.EmptyEntitiesRemoved,
                OrphanedLocksReleased = total.OrphanedLocksReleased + page.OrphanedLocksReleased,
                ContinuationToken = page.ContinuationToken,
            };
        } while (continueUntilComplete && total.ContinuationToken is not null);
        return total;
    }

    private AsyncPageable<T> Query<T>(EntityQuery filter, Func<StoredEntity, T> convert)
        where T : notnull =>
        Pageable.Create(
            async (continuation, pageSize, cancellation) =>
            {
                var query = new EntityBackendQueries.EntityQuery
                {
                    InstanceIdStartsWith = filter.InstanceIdStartsWith ?? "",
                    LastModifiedFrom = filter.LastModifiedFrom?.UtcDateTime,
                    LastModifiedTo = filter.LastModifiedTo?.UtcDateTime,
                    IncludeState = filter.IncludeState,
                    IncludeTransient = filter.IncludeTransient,
                    PageSize = pageSize ?? filter.PageSize,
                    ContinuationToken = continuation ?? filter.ContinuationToken,
                };
                var page = await Queries.QueryEntitiesAsync(query, cancellation);
                return new Page<T>([.. page.Results.Select(convert)], page.ContinuationToken);
            }
        );

    private EntityMetadata Untyped(StoredEntity stored) =>
        new(IdOf(stored), stored.SerializedState is { } state ? new SerializedData(state, converter) : null)
        {
            LastModifiedTime = stored.LastModifiedTime,
            BacklogQueueSize = stored.BacklogQueueSize,
            LockedBy = stored.LockedBy,
        };

    private EntityMetadata<T> Typed<T>(StoredEntity stored) =>
        new(IdOf(stored), converter.Deserialize<T>(stored.SerializedState))
        {
            LastModifiedTime = stored.LastModifiedTime,
            BacklogQueueSize = stored.BacklogQueueSize,
            LockedBy = stored.LockedBy,
        };

    private static EntityInstanceId IdOf(StoredEntity stored) => new(stored.EntityId.Name, stored.EntityId.Key);
}
