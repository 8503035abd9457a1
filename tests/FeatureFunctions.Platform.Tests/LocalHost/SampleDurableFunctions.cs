using System.Collections.Concurrent;
using FeatureFunctions.Core;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Entities;

namespace FeatureFunctions.Platform.Tests.LocalHost;

/// <summary>Lets a test see into, and hold up, the sample functions of its host.</summary>
internal sealed class Probe
{
    public ConcurrentQueue<string> Calls { get; } = new();

    public TaskCompletionSource Entered { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public TaskCompletionSource Gate { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
}

internal sealed record Numbers(long[] Values);

internal sealed class SampleDurableFunctions(Probe probe)
{
    [Function(nameof(SumOfSquares))]
    public static async Task<long> SumOfSquares([OrchestrationTrigger] TaskOrchestrationContext context) =>
        (
            await Task.WhenAll(
                context
                    .GetInput<Numbers>()
                    .Values.Select(value => context.CallActivityAsync<long>(nameof(Multiply), (value, value)))
            )
        ).Sum();

    [Function(nameof(Multiply))]
    public static long Multiply([ActivityTrigger] (long Left, long Right) pair) => pair.Left * pair.Right;

    [Function(nameof(Parent))]
    public static Task<long> Parent([OrchestrationTrigger] TaskOrchestrationContext context, long[] values) =>
        context.CallSubOrchestratorAsync<long>(nameof(SumOfSquares), new Numbers(values));

    [Function(nameof(Retrying))]
    public static async Task<string> Retrying([OrchestrationTrigger] TaskOrchestrationContext context, int failures)
    {
        var policy = new RetryPolicy(3, TimeSpan.FromMilliseconds(10))
        {
            HandleFailure = failure => !failure.IsCausedBy<UserErrorException>(),
        };
        try
        {
            return await context.CallActivityAsync<string>(
                nameof(Flaky),
                failures,
                TaskOptions.FromRetryPolicy(policy)
            );
        }
        catch (TaskFailedException failure)
        {
            return $"{failure.FailureDetails.ErrorType}|{failure.FailureDetails.ErrorMessage}";
        }
    }

    [Function(nameof(Flaky))]
    public string Flaky([ActivityTrigger] int failures)
    {
        probe.Calls.Enqueue(nameof(Flaky));
        if (failures < 0)
            throw new RefusedException("Line 3 is wrong.");
        if (probe.Calls.Count <= failures)
            throw new IOException("Not now.");
        return "done";
    }

    [Function(nameof(Failing))]
    public static Task Failing([OrchestrationTrigger] TaskOrchestrationContext context) =>
        throw new InvalidDataException($"No good: {context.InstanceId}");

    [Function(nameof(Gated))]
    public static Task Gated([OrchestrationTrigger] TaskOrchestrationContext context) =>
        context.CallActivityAsync(nameof(PassGate), "gate");

    [Function(nameof(PassGate))]
    public async Task PassGate(
        [ActivityTrigger] string counter,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        probe.Entered.TrySetResult();
        await probe.Gate.Task.WaitAsync(cancellation);
        await client.Entities.SignalEntityAsync(
            Counter.Id(counter),
            nameof(Counter.Add),
            1,
            cancellation: cancellation
        );
    }

    /// <summary>Reads and then writes, which loses updates unless the lock holds.</summary>
    [Function(nameof(LockedIncrement))]
    public static async Task LockedIncrement([OrchestrationTrigger] TaskOrchestrationContext context)
    {
        var counter = Counter.Id("locked");
        await using (await context.Entities.LockEntitiesAsync(counter))
        {
            var value = await context.Entities.CallEntityAsync<int>(counter, nameof(Counter.Add), 0);
            await context.Entities.CallEntityAsync(counter, nameof(Counter.Set), value + 1);
        }
    }
}

internal sealed class Counter(Probe probe) : TaskEntity<int>
{
    public static EntityInstanceId Id(string key) => new(nameof(Counter), key);

    [Function(nameof(Counter))]
    public Task Dispatch([EntityTrigger] TaskEntityDispatcher dispatcher) => dispatcher.DispatchAsync(this);

    public int Add(int amount)
    {
        probe.Calls.Enqueue($"{Context.Id.Key}+{amount}");
        State += amount;
        return State;
    }

    public void Set(int value) => State = value;

    public void AddLaterThenNow()
    {
        Context.SignalEntity(
            Context.Id,
            nameof(Add),
            100,
            new SignalEntityOptions { SignalTime = DateTimeOffset.UtcNow.AddSeconds(1) }
        );
        Context.SignalEntity(
            Context.Id,
            nameof(Add),
            1000,
            new SignalEntityOptions { SignalTime = DateTimeOffset.UtcNow.AddDays(30) }
        );
        Context.SignalEntity(Context.Id, nameof(Add), 1);
    }
}
