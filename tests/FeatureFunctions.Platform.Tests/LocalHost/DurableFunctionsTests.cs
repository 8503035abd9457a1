using System.Diagnostics;
using DurableTask.Core.Exceptions;
using FeatureFunctions.Cli.LocalHost.Discovery;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;
using Microsoft.DurableTask.Entities;
using Microsoft.Extensions.DependencyInjection;
using Samples = FeatureFunctions.Platform.Tests.LocalHost.SampleDurableFunctions;

namespace FeatureFunctions.Platform.Tests.LocalHost;

public sealed class DurableFunctionsTests
{
    private const string VictimStorage = "FEATUREFN_TEST_VICTIM_STORAGE";

    private readonly Probe probe = new();

    [Fact]
    public async Task A_sub_orchestration_fans_out_over_two_hosts()
    {
        await using var first = await TestHost.StartAsync(WithSamples);
        await using var second = await TestHost.StartAsync(first.Options with { WorkerId = "second" });

        var result = await RunAsync(second, nameof(Samples.Parent), new long[] { 1, 2, 3, 4, 5, 3_000_000_001 });

        Assert.Equal(9_000_000_006_000_000_056, result.ReadOutputAs<long>());
    }

    [Theory]
    [InlineData(2, 3, "done")]
    [InlineData(9, 3, "System.IO.IOException|Not now.")]
    [InlineData(-1, 1, "FeatureFunctions.Core.RefusedException|Line 3 is wrong.")]
    public async Task Retries_follow_the_policy_and_the_last_failure_reaches_the_orchestrator(
        int failures,
        int calls,
        string outcome
    )
    {
        await using var host = await TestHost.StartAsync(WithSamples);
        Assert.Equal(outcome, (await RunAsync(host, nameof(Samples.Retrying), failures)).ReadOutputAs<string>());
        Assert.Equal(calls, probe.Calls.Count);
    }

    [Fact]
    public async Task A_failed_orchestration_tells_its_cause_and_can_be_listed_and_purged()
    {
        await using var host = await TestHost.StartAsync(WithSamples);
        var failed = await RunAsync(host, nameof(Samples.Failing));

        Assert.Equal(OrchestrationRuntimeStatus.Failed, failed.RuntimeStatus);
        Assert.Equal($"System.IO.InvalidDataException: No good: {failed.InstanceId}", failed.FailureDetails.ToString());
        Assert.Equal(
            failed.InstanceId,
            Assert.Single(await host.Durable.GetAllInstancesAsync().ToListAsync()).InstanceId
        );
        Assert.Equal(1, (await host.Durable.PurgeInstanceAsync(failed.InstanceId)).PurgedInstanceCount);
        Assert.Null(await host.Durable.GetInstanceAsync(failed.InstanceId));
    }

    [Fact]
    public async Task An_instance_id_is_taken_until_its_run_ends()
    {
        await using var host = await TestHost.StartAsync(WithSamples);
        Task Schedule() =>
            host.Durable.ScheduleNewOrchestrationInstanceAsync(
                nameof(Samples.Gated),
                new StartOrchestrationOptions("job-1")
            );

        await Schedule();
        await Assert.ThrowsAsync<OrchestrationAlreadyExistsException>(Schedule);
        probe.Gate.SetResult();
        await EndOfAsync(host, "job-1");
        await Schedule();

        await CounterReachesAsync(host, "gate", 2);
    }

    [Fact]
    public async Task An_activity_cut_short_by_a_stop_runs_again_after_the_restart()
    {
        LocalHostOptions options;
        string id;
        await using (var stopped = await TestHost.StartAsync(WithSamples))
        {
            options = stopped.Options;
            id = await stopped.Durable.ScheduleNewOrchestrationInstanceAsync(nameof(Samples.Gated));
            await probe.Entered.Task.WaitAsync(Eventually.Patience);
        }

        probe.Gate.SetResult();
        await using var restarted = await TestHost.StartAsync(options);
        Assert.Equal(OrchestrationRuntimeStatus.Completed, (await EndOfAsync(restarted, id)).RuntimeStatus);
    }

    [Fact]
    public async Task An_activity_of_a_killed_host_runs_again_after_the_restart()
    {
        var options = WithSamples(new LocalHostOptions(await TestStorage.NewAccountAsync()));
        var stores = await TestStorage.OpenAsync(new() { StorageConnectionString = options.Storage });
        using var victim = Process.Start(
            new ProcessStartInfo(Environment.ProcessPath, ["-explicit", "only", "-method", $"*.{nameof(Victim)}"])
            {
                Environment = { [VictimStorage] = options.Storage },
                RedirectStandardOutput = true,
            }
        );
        try
        {
            await Eventually.TrueAsync(async () => await stores.Work.ReadAsync("entered", default) is not null);
        }
        finally
        {
            victim.Kill();
            await victim.WaitForExitAsync();
        }

        probe.Gate.SetResult();
        await using var restarted = await TestHost.StartAsync(options);
        Assert.Equal(OrchestrationRuntimeStatus.Completed, (await EndOfAsync(restarted, "doomed")).RuntimeStatus);
        await CounterReachesAsync(restarted, "gate", 1);
    }

    /// <summary>The other process of the test above, which kills it in the middle of an activity.</summary>
    [Fact(Explicit = true)]
    public async Task Victim()
    {
        await using var host = await TestHost.StartAsync(
            WithSamples(new LocalHostOptions(Environment.GetEnvironmentVariable(VictimStorage)))
        );
        await host.Durable.ScheduleNewOrchestrationInstanceAsync(
            nameof(Samples.Gated),
            new StartOrchestrationOptions("doomed")
        );
        await probe.Entered.Task.WaitAsync(Eventually.Patience);

        // Killed before its checkpoint, the orchestration would rightly send the activity a second time.
        await host.Durable.WaitForInstanceStartAsync("doomed");
        await host.Stores.Work.WriteAsync("entered", new byte[1], default);
        await Task.Delay(Eventually.Patience);
        Assert.Fail("Nothing killed this process.");
    }

    [Fact]
    public async Task A_lock_on_an_entity_keeps_orchestrations_apart()
    {
        await using var host = await TestHost.StartAsync(WithSamples);
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => RunAsync(host, nameof(Samples.LockedIncrement))));
        await CounterReachesAsync(host, "locked", 4);
    }

    [Fact]
    public async Task Signals_arrive_now_or_at_their_time()
    {
        await using var host = await TestHost.StartAsync(WithSamples);
        var entities = host.Durable.Entities;
        await entities.SignalEntityAsync(
            Counter.Id("a/b#é"),
            nameof(Counter.Add),
            5000,
            new SignalEntityOptions { SignalTime = DateTimeOffset.UtcNow.AddHours(1) }
        );
        await entities.SignalEntityAsync(
            Counter.Id("a/b#é"),
            nameof(Counter.Add),
            10,
            new SignalEntityOptions { SignalTime = DateTimeOffset.UtcNow.AddSeconds(1) }
        );
        await entities.SignalEntityAsync(Counter.Id("a/b#é"), nameof(Counter.AddLaterThenNow));

        await CounterReachesAsync(host, "a/b#é", 111);
        Assert.Equal(111, Assert.Single(await entities.GetAllEntitiesAsync<int>().ToListAsync()).State);
    }

    private LocalHostOptions WithSamples(LocalHostOptions options) =>
        options with
        {
            FunctionTypes = [typeof(Samples), typeof(Counter)],
            ConfigureServices = services => services.AddSingleton(probe),
        };

    private static async Task<OrchestrationMetadata> RunAsync(TestHost host, string name, object input = null) =>
        await EndOfAsync(host, await host.Durable.ScheduleNewOrchestrationInstanceAsync(name, input));

    private static async Task<OrchestrationMetadata> EndOfAsync(TestHost host, string id)
    {
        using var patience = new CancellationTokenSource(Eventually.Patience);
        return await host.Durable.WaitForInstanceCompletionAsync(id, getInputsAndOutputs: true, patience.Token);
    }

    private static Task CounterReachesAsync(TestHost host, string key, int value) =>
        Eventually.TrueAsync(async () =>
            (await host.Durable.Entities.GetEntityAsync<int>(Counter.Id(key)))?.State == value
        );
}
