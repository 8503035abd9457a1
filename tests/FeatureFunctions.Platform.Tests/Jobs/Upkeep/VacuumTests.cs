using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep;

public class VacuumTests
{
    [Fact]
    public async Task It_frees_old_versions_and_spares_recent_ones_running_jobs_and_what_a_view_still_needs()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        var arrived = new List<Event>();
        async Task UploadAsync(int number)
        {
            var events = Sample.Events(30).Draw(12, (ulong)number).ToList();
            arrived.AddRange(events);
            await deployment.RunAsync(await deployment.ClaimAsync($"events/{number}.csv", Sample.ToCsv(events)));
        }

        async Task<int> VacuumAsync(TimeSpan keep)
        {
            var unused = await new Vacuum(deployment.Stores, deployment.Ledger, deployment.Tables).FindUnusedAsync(
                deployment.Project,
                DateTimeOffset.UtcNow - keep,
                default
            );
            await Task.WhenAll(unused.Select(file => deployment.Stores.Offline.DeleteAsync(file.Path, default)));
            return unused.Count;
        }

        for (var number = 0; number < 6; number++)
            await UploadAsync(number);
        Assert.Equal(0, await VacuumAsync(TimeSpan.FromDays(1)));

        // Five jobs die with their views behind, and a vacuum runs between all their steps.
        var freed = 0;
        deployment.AroundSteps = async (name, step) =>
        {
            freed += await VacuumAsync(TimeSpan.FromDays(-1));
            return name == SourceJob.ComputeView ? null : await step();
        };
        for (var number = 6; number < 11; number++)
            await UploadAsync(number);
        foreach (var job in await deployment.Ledger.ListOpenAsync(default))
            await deployment.Get<JobSteps>().EndAsync(job.Id, JobStatus.Failed, null, default);
        freed += await VacuumAsync(TimeSpan.FromDays(-1));
        deployment.AroundSteps = null;
        await deployment.RunAsync(JobKind.Materialize);

        Assert.InRange(freed, 20, int.MaxValue);
        await deployment.AssertHoldsAsync(Oracle.Standing(arrived));
    }
}
