using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Telemetry;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Serving;

namespace FeatureFunctions.Platform.Tests.Telemetry;

public sealed class TelemetryTests
{
    private const string Csv = "id,at\n1,2001-01-01T00:00:00Z\n2,2001-01-02T00:00:00Z\n";

    private readonly string _source = $"s{Guid.NewGuid():N}";

    private string Tag => $"source={_source}";

    private string Yaml =>
        $$"""
            project: watched
            entities:
              thing: { keys: [id] }
            sources:
              {{_source}}: { columns: { id: string, at: timestamp }, event_id: [id], event_time: at, max_rejected: 0.5 }
            """;

    [Fact]
    public async Task A_job_is_counted_once_and_its_spans_hold_no_data()
    {
        var spans = new ConcurrentQueue<Activity>();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "FeatureFunctions",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = spans.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);
        using var heard = new Measurements();
        var deployment = await Deployment.StartAsync(yaml: Yaml);

        Deployment.Succeeded(await UploadAsync(deployment, "good.csv", Csv + "3,never\n"));
        var failed = await UploadAsync(deployment, "bad.csv", "private,header\n1,2\n");
        await deployment.Get<JobSteps>().FailAsync(failed.Id, "A step that runs again.", default);

        Assert.Equal([1], heard.Of("featurefn.jobs.failed", Tag, "kind=upload"));
        Assert.Equal([2], heard.Of("featurefn.rows.accepted", Tag));
        Assert.Equal([1], heard.Of("featurefn.rows.rejected", Tag));
        Assert.Single(heard.Of("featurefn.jobs.duration", Tag, "kind=upload", "status=succeeded"));
        var span = Assert.Single(spans, span => Equals(span.GetTagItem("featurefn.job.id"), failed.Id));
        Assert.Equal((ActivityStatusCode.Error, null), (span.Status, span.StatusDescription));
        Assert.Equal(["featurefn.job.id", "error.type"], span.Tags.Select(tag => tag.Key));
    }

    [Fact]
    public async Task Events_are_counted_under_their_source_and_never_under_a_name_that_a_sender_made_up()
    {
        using var heard = new Measurements();
        var deployment = await Deployment.StartAsync(yaml: Yaml);

        await DeliverAsync(
            deployment,
            _source,
            """[{"id": "1", "at": "2001-01-01"}, {"id": "2", "at": "2001-01-01"}, {"id": "3", "at": "never"}]"""
        );
        await DeliverAsync(deployment, _source + "x", "{}");

        Assert.Equal([2], heard.Of("featurefn.events.accepted", Tag));
        Assert.Equal([1], heard.Of("featurefn.events.dead_lettered", Tag));
        Assert.Empty(heard.Of("featurefn.events.dead_lettered", Tag + "x"));
        Assert.Contains(1, heard.Of("featurefn.events.dead_lettered", "source=(unknown)"));
    }

    [Fact]
    public async Task Staleness_counts_from_the_last_upload_or_streamed_event()
    {
        using var heard = new Measurements();
        var clock = new SetClock { Now = DateTimeOffset.Parse("2030-01-01Z") };
        var deployment = await Deployment.StartAsync(yaml: Yaml, clock: clock);

        await MeasureAfterAsync(5);
        Deployment.Succeeded(await UploadAsync(deployment, "old.csv", Csv));
        await MeasureAfterAsync(600);
        await DeliverAsync(deployment, _source, """{"id": "3", "at": "2001-01-01"}""");
        await MeasureAfterAsync(30);
        await MeasureAfterAsync(30);

        Assert.Equal([600, 30, 60], heard.Of("featurefn.source.staleness", Tag).Select(seconds => Math.Round(seconds)));

        Task MeasureAfterAsync(int seconds)
        {
            clock.Now += TimeSpan.FromSeconds(seconds);
            return deployment.Get<SourceStaleness>().RecordAsync(deployment.Project, default);
        }
    }

    [Fact]
    public async Task A_prediction_is_timed_whether_or_not_it_succeeds()
    {
        using var heard = new Measurements();
        await using var host = await ServingHost.StartEmptyAsync();
        await host.ApplyAsync(ServingHost.Yaml.Replace("  outside:", $"  {_source}:"));

        (await host.PostAsync($"predict/{_source}", "[]")).Is("[]");
        (await host.PostAsync($"predict/{_source}", "{}")).IsProblem(400, "driver_id");

        Assert.Single(heard.Of("featurefn.predict.duration", $"service={_source}", "status=succeeded"));
        Assert.Single(heard.Of("featurefn.predict.duration", $"service={_source}", "status=failed"));
        Assert.Empty(heard.Of("featurefn.predict.failed", $"service={_source}"));
    }

    [Fact]
    public async Task A_prediction_whose_model_is_out_of_reach_counts_as_failed()
    {
        using var heard = new Measurements();

        await Assert.ThrowsAsync<HttpProblemException>(() =>
            FeatureMetrics.TimePredictionAsync<int>(_source, () => throw new HttpProblemException(502, "No answer."))
        );

        Assert.Equal([1], heard.Of("featurefn.predict.failed", $"service={_source}"));
    }

    [Fact]
    public async Task The_online_lag_is_the_age_of_the_oldest_batch_that_is_not_online()
    {
        using var heard = new Measurements();
        var clock = new SetClock();
        var view = $"views:\n  latest: {{ entity: thing, source: {_source}, features: [at] }}";
        var deployment = await Deployment.StartAsync(yaml: $"{Yaml}\n{view}", clock: clock);
        var overdue = deployment.Get<OverdueBatches>();

        await MeasureAfterAsync(5);
        await DeliverAsync(deployment, _source, """{"id": "1", "at": "2001-01-01"}""");
        await MeasureAfterAsync(30);
        await DeliverAsync(deployment, _source, """{"id": "2", "at": "2001-01-01"}""");
        await MeasureAfterAsync(30);
        await overdue.TakeUpAsync(default);
        await MeasureAfterAsync(30);

        Assert.Equal(
            [0, 30, 60, 0],
            heard.Of("featurefn.events.online_lag", Tag).Select(seconds => Math.Round(seconds))
        );

        Task MeasureAfterAsync(int seconds)
        {
            clock.Now += TimeSpan.FromSeconds(seconds);
            return overdue.RecordLagAsync(deployment.Project, default);
        }
    }

    [Fact]
    public async Task A_job_is_stalled_from_its_last_change_unless_it_waits_for_one_that_advances()
    {
        using var heard = new Measurements();
        var clock = new SetClock();
        var deployment = await Deployment.StartAsync(yaml: Yaml, clock: clock);
        var ledger = deployment.Ledger;

        await MeasureAsync();
        await ledger.ClaimAsync(Job.New(JobKind.Materialize, _source, clock.Now), default);
        var claimed = (await ledger.ListOpenChangesAsync(default)).Single().Changed;
        clock.Now = claimed + TimeSpan.FromHours(1);
        await MeasureAsync();
        var working = await ledger.ClaimAsync(Job.New(JobKind.Rebuild, _source, clock.Now), default);
        await deployment.Get<JobSteps>().ReportAsync(working.Id, "computing", 0.7, null, default);
        clock.Now = (await ledger.ListOpenChangesAsync(default)).Max(entry => entry.Changed) + TimeSpan.FromSeconds(7);
        await MeasureAsync();

        Assert.Equal([0, 3600, 7], heard.Of("featurefn.jobs.stalled", Tag));

        Task MeasureAsync() => deployment.Get<JobStalls>().RecordAsync(deployment.Project, default);
    }

    private static Task DeliverAsync(Deployment deployment, string source, string body) =>
        deployment
            .Get<HubIntake>()
            .AcceptAsync(
                [new(source, Encoding.UTF8.GetBytes(body), DateTimeOffset.UtcNow, 1)],
                (_, _, _) => Task.CompletedTask,
                default
            );

    private async Task<Job> UploadAsync(Deployment deployment, string name, string text) =>
        await deployment.RunAsync(await deployment.ClaimAsync($"{_source}/{name}", Encoding.UTF8.GetBytes(text)));
}
