using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class FailureTests
{
    private static readonly List<Event> First = Oracle.Standing(Sample.Events(1000).Draw(20, 1));
    private static readonly List<Event> Second = Oracle.Standing(Sample.Events(1000).Draw(20, 2));

    [Fact]
    public async Task A_fault_in_one_view_leaves_the_rows_stored_the_other_views_level_and_a_warning_that_names_it()
    {
        var online = new CountedOnlineStore(new MemoryOnlineStore());
        var deployment = await Deployment.StartAsync(await Deployment.InMemoryAsync() with { Online = online });
        await deployment.UploadAsync("1.csv", First);
        online.BeforeWrite = writes =>
            writes[0].Address.View.StartsWith("hopping", StringComparison.Ordinal)
                ? throw new DivideByZeroException("Out of luck.")
                : Task.CompletedTask;
        var after = Oracle.Standing([.. First, .. Second]);

        var job = await deployment.UploadAsync("2.csv", Second);

        Assert.Matches("stored in history.*'hopping'.*DivideByZeroException.*Out of luck", job.Warning);
        Assert.Equal(Oracle.Table("last", after), await deployment.ExportAsync("last"));
        Assert.Contains("behind", Assert.Single(await FaultsAsync(deployment)).Problem);
        Assert.True(await deployment.Get<CatchUp>().IsDueAsync(Sample.Project, Sample.Source, default));
        online.BeforeWrite = null;
        await deployment.RunAsync(JobKind.Backfill);
        await deployment.AssertHoldsAsync(after);
        Assert.Empty(await FaultsAsync(deployment));
    }

    [Theory]
    [InlineData(SourceJob.CommitHistory, true)]
    [InlineData(SourceJob.ComputeView, false)]
    public async Task A_job_that_is_given_up_has_failed_only_if_it_added_no_row(string step, bool fails)
    {
        var deployment = await Deployment.StartAsync();
        var job = await deployment.ClaimAsync("events/f.csv", Sample.ToCsv(First));
        deployment.AroundSteps = (name, run) => name == step ? Task.FromResult<object>(null) : run();
        await deployment.RunAsync(job);

        await deployment.Get<JobSteps>().FailAsync(job.Id, "A store kept failing.", default);

        job = await deployment.Ledger.FindAsync(job.Id, default);
        Assert.Equal(fails ? JobStatus.Failed : JobStatus.Succeeded, job.Status);
        Assert.Equal(fails ? "events/f.csv: A store kept failing." : null, job.Error);
        Assert.Equal(fails ? 0 : First.Count, (await HistoryAsync(deployment)).Rows);
    }

    [Fact]
    public async Task A_damaged_batch_is_set_aside_and_stops_no_job()
    {
        var deployment = await Deployment.StartAsync();
        var name = Inbox.NewName(1);
        await deployment.Stores.Work.WriteAsync($"inbox/events/{name}", "PAR1 cut off"u8.ToArray(), default);
        await deployment.SendAsync(First);

        await deployment.RunAsync(JobKind.Materialize);

        await deployment.AssertHoldsAsync(First);
        var letters = new DeadLetters(deployment.Stores.Work);
        var letter = Assert.Single(
            (await letters.ReadAsync(letters.ListAsync(default), default).SingleAsync()).Letters
        );
        Assert.Contains($"work/damaged/inbox/events/{name}", letter.Reason);
        Assert.NotNull(await deployment.Stores.Work.ReadAsync($"damaged/inbox/events/{name}", default));
    }

    [Fact]
    public async Task Verify_finds_an_id_that_stands_twice_and_a_table_that_differs_and_a_rebuild_mends_both()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("1.csv", First);
        var history = deployment.Tables.History(Sample.Source);
        var before = await HistoryAsync(deployment);
        var copy = await history.WriteAsync(
            "copy",
            Sample.ToBatch([First[0] with { Keep = true, Time = 5 }]).Select(before.Fields.Select(field => field.Name)),
            FileRole.Standing,
            default
        );
        var silent = StoredJson.ToNode(before.NoteAs<HistoryNote>() with { Came = [] });
        await history.Table.Log.TryCommitAsync(
            before,
            new("copy", before.Fields, EventColumns.Time, [copy], [], silent),
            DateTimeOffset.UtcNow,
            default
        );
        await deployment.Stores.Offline.DeleteAllAsync("features/last/", default);
        await deployment.RunAsync(JobKind.Materialize);

        var faults = await FaultsAsync(deployment);

        Assert.Equal($"The event id {First[0].Id} has two standing rows.", faults[0].Problem);
        Assert.Contains(faults, fault => fault.View is not null && fault.Problem.Contains("not what history gives"));
        Assert.DoesNotContain(faults, fault => fault.View == "last");
        await deployment.RunAsync(JobKind.Rebuild);
        Assert.Empty(await FaultsAsync(deployment));
        await deployment.AssertHoldsAsync(First);
    }

    [Fact]
    public async Task A_lost_ledger_neither_doubles_an_appended_upload_nor_brings_back_a_withdrawn_one()
    {
        const string Yaml = """
            project: appended
            entities: { thing: { keys: [k] } }
            sources: { events: { columns: { k: string }, uploads: append } }
            """;
        var deployment = await Deployment.StartAsync(yaml: Yaml);
        foreach (var name in new[] { "kept.csv", "old/gone.csv" })
            await deployment.RunAsync(await deployment.ClaimAsync($"events/{name}", "k\na\nb\n"u8.ToArray()));
        await Task.Delay(1100);
        await deployment.RunAsync(await deployment.Get<JobClaims>().ForWithdrawalAsync("events", "old", default));

        var restored = await Deployment.StartAsync(
            deployment.Stores with
            {
                JobsTable = (await TestStorage.NewStoresAsync()).JobsTable,
            },
            yaml: Yaml
        );
        var again = await restored.Get<JobClaims>().MissedAsync(restored.Project, default);
        foreach (var job in again)
            Deployment.Succeeded(await restored.RunAsync(job));

        Assert.Equal((2, 2), (again.Count, (await HistoryAsync(restored)).Rows));
    }

    private static Task<DeltaSnapshot> HistoryAsync(Deployment deployment) =>
        deployment.Tables.HistoryTable("events").Log.LatestAsync(default);

    private static async Task<List<TableCheck>> FaultsAsync(Deployment deployment)
    {
        var checks = await new HistoryCheck(
            deployment.Ledger,
            deployment.Tables,
            Sample.Source,
            sample: false
        ).RunAsync(Sample.Project.Views, default);
        return checks.FindAll(check => check.Problem is not null);
    }
}
