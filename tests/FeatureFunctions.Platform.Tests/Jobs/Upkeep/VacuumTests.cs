using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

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

    [Fact]
    public async Task It_keeps_the_commits_that_a_view_or_an_open_job_will_ask_for()
    {
        using var app = await SimulatedApp.StartAsync();
        var deployment = app.Deployment;
        var events = new List<Event>();
        async Task<Job> StreamAsync(int commits, string diesAt = null)
        {
            Job job = null;
            deployment.AroundSteps = async (name, step) => name == diesAt ? null : await step();
            for (var commit = 0; commit < commits; commit++)
            {
                events.Add(new($"{events.Count}", "a", events.Count, 1, 1, null));
                await deployment.SendAsync([events[^1]]);
                job = await deployment.RunAsync(
                    await deployment.Get<JobClaims>().ForSourceAsync(JobKind.Materialize, "events", default)
                );
            }
            return job;
        }
        async Task<long> OldestAfterVacuumAsync()
        {
            var vacuum = new Vacuum(deployment.Stores, deployment.Ledger, deployment.Tables);
            await vacuum.DeleteAsync(
                await vacuum.FindUnusedAsync(deployment.Project, app.Meter.Time.AddDays(1), default),
                default
            );
            return (await deployment.Tables.HistoryTable("events").Log.ListAsync(default)).Commits[0].Version;
        }
        Task EndAsync(Job job) => deployment.Get<JobSteps>().EndAsync(job.Id, JobStatus.Failed, null, default);

        await StreamAsync(98);
        for (var behind = 0; behind < 5; behind++)
            await EndAsync(await StreamAsync(1, diesAt: SourceJob.ComputeView));
        Assert.Equal(0, await OldestAfterVacuumAsync());

        await StreamAsync(95);
        var open = await StreamAsync(1, diesAt: SourceJob.ComputeView);
        await StreamAsync(5);
        Assert.Equal(100, await OldestAfterVacuumAsync());
        Assert.True(await deployment.Get<JobSteps>().HasCommittedAsync(open, default));

        await EndAsync(open);
        Assert.Equal(200, await OldestAfterVacuumAsync());
        app.Restart();
        await app.Deployment.AssertHoldsAsync(events);
    }
}
