using System.Net.Http.Json;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.Jobs.Apply;

/// <summary>Changes of definitions that come while jobs and streams run.</summary>
public class ApplyMeanwhileTests
{
    private static readonly List<Event> Events = Oracle.Standing(Sample.Events(1000).Draw(48, seed: 2));
    private static readonly string Viewless = Sample.Yaml[..Sample.Yaml.IndexOf("views:", StringComparison.Ordinal)];

    [Theory]
    [InlineData(SourceJob.Stage)]
    [InlineData(SourceJob.PlanMerge)]
    [InlineData(SourceJob.CommitHistory)]
    public async Task Views_added_after_any_step_of_the_first_upload_get_its_events(string step)
    {
        var deployment = await Deployment.StartAsync(yaml: ApplyTests.ThreeViews);

        await UploadWithApplyAsync(deployment, step, Sample.Yaml);

        await deployment.AssertHoldsAsync(Events);
    }

    [Theory]
    [InlineData(SourceJob.Stage)]
    [InlineData(SourceJob.PlanMerge)]
    public async Task A_new_event_time_reaches_an_upload_under_way_also_in_a_source_with_no_view(string step)
    {
        var deployment = await Deployment.StartAsync(yaml: Viewless + "    derive: { early: at - minutes(13) }");

        await UploadWithApplyAsync(
            deployment,
            step,
            Viewless.Replace("event_time: at", "event_time: early") + "    derive: { early: at - minutes(13) }"
        );

        var instances = await EventInstances.OfAsync(
            deployment.Tables,
            deployment.Project,
            deployment.Project.Sources[0],
            default
        );
        Assert.Equal(
            Events.Select(e => e.Time - (13 * Micros.Minute)).Order(),
            (await Deployment.CollectAsync(instances))["timestamp"].Bits
        );
    }

    [Fact]
    public async Task A_view_that_is_added_again_while_its_data_is_being_deleted_is_made_again()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("a.csv", Events);
        var purge = Assert.Single(
            (await deployment.Get<Applier>().ApplyAsync(Sample.Load(ApplyTests.ThreeViews), true, default)).Jobs
        );

        // The purge has read the definitions and deleted the items, but not yet the tables.
        var again = await deployment.Get<Applier>().ApplyAsync(Sample.Project, false, default);
        await deployment.Get<OnlineItems>().Writer(Sample.Project.View("trailing")).DeleteAsync(Sample.Keys, default);
        foreach (var job in again.Jobs.Prepend(purge))
            Deployment.Succeeded(await deployment.RunAsync(job));

        await deployment.AssertHoldsAsync(Events);
    }

    [Fact]
    public async Task Events_taken_in_by_an_instance_with_the_old_definitions_reach_a_new_view_without_waiting_for_the_schedule()
    {
        static string Yearly(string yaml) =>
            yaml.Replace("event_time: at", "event_time: at\n    materialize: '0 0 29 2 *'");
        var clock = new AheadClock();
        var deployment = await Deployment.StartAsync(yaml: Yearly(ApplyTests.ThreeViews), clock: clock);
        Task<bool> IsDueAsync() =>
            deployment.Get<MaterializationDue>().IsDueAsync(deployment.Project, deployment.Project.Sources[0], default);
        await deployment.ApplyAsync(Yearly(Sample.Yaml));

        // No signal is delivered: such an instance knows nothing of the new views' keys.
        await deployment.SendAsync(Events[..5]);
        clock.Ahead = TimeSpan.FromMinutes(5);
        Assert.True(await IsDueAsync());
        await deployment.RunAsync(JobKind.Materialize);
        await deployment.AssertHoldsAsync(Events[..5]);

        await deployment.SendAsync(Events[5..6]);
        Assert.False(await IsDueAsync());
    }

    [Fact]
    public async Task On_the_durable_engine_views_come_and_go_among_uploads_and_a_stream_and_nothing_is_lost()
    {
        await using var sample = await SampleHost.StartAsync(
            ApplyTests.ThreeViews + "  doomed: { entity: thing, source: events, features: *row }"
        );
        var (deployment, parts) = (sample.Deployment, Events.Chunk(6).ToList());
        async Task UploadAsync(int part)
        {
            var job = await deployment.ClaimAsync($"events/{part}.csv", Sample.ToCsv(parts[part]));
            await sample.Host.Durable.StartAsync(job, default);
        }
        await Task.WhenAll(UploadAsync(0), UploadAsync(1), sample.SendAsync(parts[2]));

        var apply = sample.Host.Api.PutAsJsonAsync("definitions", new { yaml = Sample.Yaml, delete_data = true });
        await Task.WhenAll(sample.SendAsync(parts[3]), UploadAsync(4), sample.SendAsync(parts[5]), apply);
        Assert.True((await apply).IsSuccessStatusCode, await (await apply).Content.ReadAsStringAsync());
        await Task.WhenAll(UploadAsync(6), sample.SendAsync(parts[7]));

        deployment.Project = Sample.Project;
        await Eventually.TrueAsync(async () => (await deployment.Ledger.ListOpenAsync(default)).Count == 0);
        await sample.ComesOnlineAsync(Events);
        await sample.RunJobAsync(new { kind = "materialize" });
        await deployment.AssertOfflineAsync(Events);
        Assert.Empty(await deployment.Stores.Offline.ListAsync("features/doomed/", default).ToListAsync());
    }

    // The apply's own jobs wait for the source's lock, so they run after the upload's.
    private static async Task UploadWithApplyAsync(Deployment deployment, string step, string yaml)
    {
        ApplyResult applied = null;
        deployment.AroundSteps = async (name, run) =>
        {
            var result = await run();
            if (name == step)
                applied ??= await deployment.Get<Applier>().ApplyAsync(Sample.Load(yaml), false, default);
            return result;
        };
        await deployment.UploadAsync("a.csv", Events);
        deployment.Project = Sample.Load(yaml);
        foreach (var job in applied.Jobs)
            Deployment.Succeeded(await deployment.RunAsync(job));
    }

    private sealed class AheadClock : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
    }
}
