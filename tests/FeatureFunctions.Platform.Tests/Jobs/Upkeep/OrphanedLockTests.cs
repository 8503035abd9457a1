using FeatureFunctions.App.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client.Entities;
using Microsoft.DurableTask.Entities;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class OrphanedLockTests
{
    [Fact]
    public async Task A_source_that_is_locked_by_an_orchestration_which_has_gone_is_freed_for_its_next_job()
    {
        await using var host = await TestHost.StartAsync(options =>
            options with
            {
                FunctionTypes = [.. options.FunctionTypes, typeof(Holder)],
            }
        );
        await new Deployment(host.Services).ApplyAsync(Sample.Yaml);
        var holder = await host.Durable.ScheduleNewOrchestrationInstanceAsync(nameof(Holder));
        await Eventually.TrueAsync(async () => await LockedByAsync() == holder);
        await host.Durable.TerminateInstanceAsync(holder);
        await host.Durable.WaitForInstanceCompletionAsync(holder);
        Assert.Equal(holder, await LockedByAsync());

        var job = Job.New(JobKind.Materialize, "events", DateTimeOffset.UtcNow.AddMinutes(-1));
        await host.Ledger.ClaimAsync(job, default);

        await Eventually.TrueAsync(async () =>
            (await host.Ledger.FindAsync(job.Id, default)).Status == JobStatus.Succeeded
        );

        async Task<string> LockedByAsync()
        {
            var entities = host.Durable.Entities.GetAllEntitiesAsync(new EntityQuery { IncludeTransient = true });
            return (await entities.SingleOrDefaultAsync())?.LockedBy;
        }
    }

    internal static class Holder
    {
        [Function(nameof(Holder))]
        public static async Task RunAsync([OrchestrationTrigger] TaskOrchestrationContext context)
        {
            await using var turn = await context.Entities.LockEntitiesAsync(
                new EntityInstanceId(nameof(SourceLock), "events")
            );
            await context.WaitForExternalEvent<string>("never");
        }
    }
}
