using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Steps;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Entities;

namespace FeatureFunctions.App.Jobs;

/// <summary>One orchestration for each job of the ledger, with the job's id as its instance id.</summary>
internal static class JobOrchestration
{
    public const string Name = "RunJob";

    // Eleven tries over about eight minutes. Only storage faults reach this: a step ends the job itself on any other.
    public static readonly TaskOptions Retries = TaskOptions.FromRetryPolicy(
        new(11, TimeSpan.FromSeconds(1), 2, TimeSpan.FromMinutes(2))
    );

    [Function(Name)]
    public static async Task RunAsync([OrchestrationTrigger] TaskOrchestrationContext context)
    {
        try
        {
            await SourceJob.RunAsync(new Activities(context), context.InstanceId);
        }
        catch (TaskFailedException failure)
        {
            await context.CallActivityAsync(
                JobActivities.GiveUp,
                new GivenUp(context.InstanceId, failure.TaskName),
                Retries
            );
        }

        // This comes after every other step, so an orchestration that began without it replays as it ran.
        if (UploadQueue.IsAwaited(context.InstanceId))
            await context.CallActivityAsync(JobActivities.StartWaiting, context.InstanceId, Retries);
    }

    private sealed class Activities(TaskOrchestrationContext context) : IStepRunner
    {
        public Task<TResult?> RunAsync<TResult>(string step, object input)
            where TResult : class => context.CallActivityAsync<TResult?>(step, input, Retries);

        public Task<IAsyncDisposable> LockAsync(string source) =>
            context.Entities.LockEntitiesAsync(new EntityInstanceId(nameof(SourceLock), source));
    }
}

/// <summary>Exists only to be locked, which lets one job at a time change a source's tables.</summary>
internal sealed class SourceLock : TaskEntity<bool>
{
    [Function(nameof(SourceLock))]
    public static Task DispatchAsync([EntityTrigger] TaskEntityDispatcher dispatcher) =>
        dispatcher.DispatchAsync<SourceLock>();
}
