using DurableTask.AzureStorage;
using DurableTask.Core;
using DurableTask.Core.Entities;
using DurableTask.Core.Entities.OperationFormat;
using DurableTask.Core.Exceptions;
using FeatureFunctions.Cli.LocalHost.Discovery;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Entities;
using Microsoft.DurableTask.Worker;
using Microsoft.DurableTask.Worker.Shims;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using EngineEntity = DurableTask.Core.Entities.TaskEntity;

namespace FeatureFunctions.Cli.LocalHost.Durable;

/// <summary>Hands the engine's work items to the app's orchestration, activity and entity functions.</summary>
internal sealed class DurableWorker(
    IReadOnlyList<LocalFunction> functions,
    AzureStorageOrchestrationService engine,
    DataConverter converter,
    IServiceProvider services,
    IHostApplicationLifetime lifetime,
    ILoggerFactory logs
) : IHostedService, IDisposable
{
    private readonly DurableTaskShimFactory shims = new(
        new DurableTaskWorkerOptions { DataConverter = converter, EnableEntitySupport = true },
        logs
    );
    private TaskHubWorker? worker;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        worker = new TaskHubWorker(
            engine,
            Catalog<OrchestrationTriggerAttribute, TaskOrchestration>(Orchestration),
            Catalog<ActivityTriggerAttribute, TaskActivity>(Activity),
            Catalog<EntityTriggerAttribute, EngineEntity>(Entity),
            logs
        )
        {
            ErrorPropagationMode = ErrorPropagationMode.UseFailureDetails,
        };
        await engine.CreateIfNotExistsAsync();
        await worker.StartAsync();
    }

    // Work that is cut short stays in its queue, so there is no need to wait past the host's time limit.
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        if (worker is not null)
            await worker
                .StopAsync(isForced: true)
                .WaitAsync(cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose() => worker?.Dispose();

    private FunctionCatalog<T> Catalog<TTrigger, T>(Func<LocalFunction, Func<T>> adapt)
        where T : class =>
        new(
            functions
                .Where(function => function.Trigger is TTrigger)
                .ToDictionary(function => function.Name, adapt, StringComparer.OrdinalIgnoreCase)
        );

    private Func<TaskOrchestration> Orchestration(LocalFunction function)
    {
        var run = function.Bind();
        return () =>
            shims.CreateOrchestration<object, object>(function.Name, (context, _) =>
                run(new Invocation(services, new TypedInputContext(context, converter, logs), CancellationToken.None))
            );
    }

    private Func<TaskActivity> Activity(LocalFunction function)
    {
        var activity = new ActivityFunction(
            function.TriggerParameter.ParameterType,
            function.Bind(),
            services,
            lifetime.ApplicationStopping
        );
        return () => shims.CreateActivity(function.Name, activity);
    }

    private Func<EngineEntity> Entity(LocalFunction function)
    {
        if (!function.DeclaringType.IsAssignableTo(typeof(ITaskEntity)))
            throw new NotSupportedException(
                $"The local host needs the entity function {function.Name} to be declared in its entity's class."
            );
        var entity = new EntityFunction(ActivatorUtilities.CreateFactory(function.DeclaringType, []), services, shims);
        return () => entity;
    }

    private sealed class FunctionCatalog<T>(Dictionary<string, Func<T>> byName) : INameVersionObjectManager<T>
        where T : class
    {
        public void Add(ObjectCreator<T> creator) => byName.Add(creator.Name, creator.Create);

        public T? GetObject(string name, string? version) => byName.GetValueOrDefault(name)?.Invoke();
    }

    private sealed class ActivityFunction(
        Type inputType,
        Func<Invocation, Task<object?>> run,
        IServiceProvider services,
        CancellationToken stopping
    ) : ITaskActivity
    {
        public Type InputType => inputType;

        public Type OutputType => typeof(object);

        public async Task<object?> RunAsync(TaskActivityContext context, object? input)
        {
            try
            {
                await using var scope = services.CreateAsyncScope();
                return await run(new Invocation(scope.ServiceProvider, input, stopping));
            }
            catch (Exception failure) when (stopping.IsCancellationRequested)
            {
                // Not the activity's fault: this makes the engine put it back in the queue, and record no failure.
                throw new SessionAbortedException("The host is stopping.", failure);
            }
        }
    }

    private sealed class EntityFunction(ObjectFactory create, IServiceProvider services, DurableTaskShimFactory shims)
        : EngineEntity
    {
        public override async Task<EntityBatchResult> ExecuteOperationBatchAsync(EntityBatchRequest operations)
        {
            var id = EntityId.FromString(operations.InstanceId!);
            await using var scope = services.CreateAsyncScope();
            return await shims
                .CreateEntity(id.Name, (ITaskEntity)create(scope.ServiceProvider, null), id)
                .ExecuteOperationBatchAsync(operations);
        }
    }
}
