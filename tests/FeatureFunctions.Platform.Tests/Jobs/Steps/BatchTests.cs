using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Steps;

public class BatchTests
{
    private static readonly List<Event> Good = Oracle.Standing(Sample.Events(1_000_000).Draw(60));

    public static TheoryData<string> Steps =>
        [SourceJob.Stage, SourceJob.StageShare, SourceJob.PlanMerge, SourceJob.CommitHistory, SourceJob.Finish];

    [Theory, MemberData(nameof(Steps))]
    public async Task Waiting_uploads_share_a_commit_though_steps_run_twice_and_the_job_starts_again(string killedAfter)
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny with { ShareUploads = 3 });
        await deployment.UploadAsync("old.csv", Good[..4]);
        var corrected = Good[4] with { Key = "A" };
        Job[] parts =
        [
            await deployment.ClaimAsync("events/a.csv", [.. Sample.ToCsv(Good[40..60]), .. "x,a,never,1,1,p,true\n"u8]),
            await deployment.ClaimAsync("events/b.csv", Sample.ToCsv(Good[3..5])),
            await deployment.ClaimAsync("events/c.csv", Sample.ToCsv([corrected])),
            await deployment.ClaimAsync("events/d.csv", Sample.ToCsv(Good[5..30])),
            await deployment.ClaimAsync("events/old.csv", Sample.ToCsv(Good[..1])),
        ];
        var batch = await deployment.Get<UploadQueue>().NextAsync("events", default);
        Assert.Null(await deployment.Get<UploadQueue>().NextAsync("events", default));

        deployment.AroundSteps = async (name, step) =>
        {
            await step();
            return name == killedAfter ? null : await step();
        };
        await deployment.RunAsync(batch);
        deployment.AroundSteps = null;
        Deployment.Succeeded(await deployment.RunAsync(batch));

        var ended = await EntriesAsync(deployment, parts);
        Assert.Matches("a.csv: 1 of 21 rows are bad", ended[0].Error);
        Assert.Equal(
            [(2, 0, 0, 0), (1, 1, 1, 0), (25, 0, 0, 0), (1, 0, 0, 4)],
            ended[1..].Select(job => (Deployment.Succeeded(job).Accepted, job.Repeats, job.Replaced, job.Withdrawn))
        );
        Assert.All(ended[1..], job => Assert.Equal(1, job.HistoryVersion));
        Assert.Equal(1, (await HistoryAsync(deployment)).Version);
        await deployment.AssertHoldsAsync([Good[0], Good[3], corrected, .. Good[5..30]]);
    }

    [Fact]
    public async Task A_part_that_is_withdrawn_or_written_again_after_it_was_read_leaves_the_file_that_it_shares()
    {
        var deployment = await Deployment.StartAsync();
        var parts = new List<Job>();
        foreach (var (name, events) in "abc".Zip(Good.Chunk(5)))
            parts.Add(await deployment.ClaimAsync($"events/{name}.csv", Sample.ToCsv(events)));
        var batch = await deployment.Get<UploadQueue>().NextAsync("events", default);

        deployment.AroundSteps = async (name, step) =>
        {
            if (name == SourceJob.PlanMerge)
            {
                deployment.AroundSteps = null;
                Assert.Equal(batch.Id, (await deployment.RunAsync(parts[2])).Batch);
                await deployment.RunAsync(
                    await deployment.Get<JobClaims>().ForWithdrawalAsync("events", "a.csv", default)
                );
                await deployment.UploadAsync("b.csv", Good[20..25]);
            }
            return await step();
        };
        await deployment.RunAsync(batch);

        Assert.Equal(
            [(JobStatus.Succeeded, 5), (JobStatus.Superseded, 0), (JobStatus.Succeeded, 0)],
            (await EntriesAsync(deployment, parts)).Select(job => (job.Status, job.Withdrawn))
        );
        await deployment.AssertHoldsAsync([.. Good[10..15], .. Good[20..25]]);
    }

    [Fact]
    public async Task A_folder_takes_the_place_of_its_earlier_parts_in_one_commit_unless_all_of_it_is_bad()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("export-2.csv", Good[50..55]);
        await deployment.RunAsync(await PutFolderAsync(deployment, "a", Good[..40].Chunk(2).Select(Sample.ToCsv)));
        Assert.Equal(2, (await HistoryAsync(deployment)).Files.Count);

        var failed = await deployment.RunAsync(
            await PutFolderAsync(deployment, "b", ["other,columns\n1,2\n"u8.ToArray()])
        );
        Assert.Equal(0, failed.Withdrawn);

        var overtaken = await PutFolderAsync(deployment, "c", [Sample.ToCsv(Good[40..45])]);
        var batch = await deployment.RunAsync(
            await PutFolderAsync(deployment, "d", [.. Good[10..30].Chunk(7).Select(Sample.ToCsv), []])
        );
        await deployment.RunAsync(overtaken);

        Assert.Equal((40, 2), (batch.Withdrawn, batch.HistoryVersion));
        Assert.Single(await deployment.Ledger.ListAsync(100, default), job => job.Status != JobStatus.Succeeded);
        await deployment.AssertHoldsAsync([.. Good[10..30], .. Good[50..55]]);
    }

    [Fact]
    public async Task Each_replaced_upload_is_withdrawn_at_the_arrival_of_its_own_successor()
    {
        var deployment = await Deployment.StartAsync();
        Job[] parts = [];
        foreach (var events in new[] { Good[..2], Good[2..4] })
        {
            parts =
            [
                await deployment.ClaimAsync("events/a.csv", Sample.ToCsv(events[..1])),
                await deployment.ClaimAsync("events/b.csv", Sample.ToCsv(events[1..])),
            ];
            await deployment.RunAsync(await deployment.Get<UploadQueue>().NextAsync("events", default));
        }

        Field[] fields = [new(EventColumns.Origin, DataType.String), new(EventColumns.Withdrawn, DataType.Timestamp)];
        var withdrawn = await deployment
            .Tables.History(Sample.Source)
            .ScanAsync((await HistoryAsync(deployment)).Beside.Parts(), fields, (_, rows) => rows.Rows(), default)
            .ToListAsync();
        Assert.Equal(
            parts.Select(job => new object[] { $"uploads/{job.Path}", Micros.From(job.Arrival) }),
            withdrawn.SelectMany(rows => rows).OrderBy(row => row[0])
        );
    }

    [Fact]
    public async Task Parts_that_land_in_place_of_deleted_ones_say_that_those_still_count()
    {
        var deployment = await Deployment.StartAsync();
        await deployment.UploadAsync("export/part-0-a.csv", Good[..5]);
        Assert.Null((await deployment.UploadAsync("export/part-1-a.csv", Good[5..10])).Notice);

        await deployment.Stores.Uploads.DeleteBlobAsync("events/export/part-0-a.csv");
        Assert.Contains(
            "uploads/events/export/part-0-a.csv",
            (await deployment.UploadAsync("export/part-0-b.csv", Good[..5])).Notice
        );
    }

    [Fact]
    public async Task Uploads_wait_again_when_their_batch_is_lost()
    {
        var deployment = await Deployment.StartAsync();
        var queue = deployment.Get<UploadQueue>();
        var job = await deployment.ClaimAsync("events/a.csv", Sample.ToCsv(Good[..5]));
        await deployment.Ledger.UpdateAsync(job.Id, entry => entry with { Batch = "batch-gone" }, default);
        Assert.Null(await queue.NextAsync("events", default));

        await queue.ReleaseAsync(await deployment.Ledger.ListOpenAsync(default), default);
        Assert.Equal(job, await queue.NextAsync("events", default));
    }

    [Fact]
    public async Task Blobs_that_trigger_one_by_one_while_a_job_runs_go_in_together()
    {
        await using var app = await SampleHost.StartAsync(Sample.Yaml);
        var host = app.Host;
        var triggers = new BlobTriggers(app.Deployment.Get<JobClaims>(), app.Deployment.Get<UploadQueue>());
        var parts = Good.Chunk(3)
            .Select((events, i) => (Blob: host.Stores.Uploads.GetBlobClient($"events/run/part-{i}.csv"), events))
            .ToList();

        await Task.WhenAll(parts.Select(part => part.Blob.UploadAsync(new BinaryData(Sample.ToCsv(part.events)))));
        await Task.WhenAll(parts.Select(part => triggers.UploadAsync(part.Blob, host.Durable, default)));
        await Eventually.TrueAsync(async () => (await host.Ledger.ListOpenAsync(default)).Count == 0);

        var uploads = (await host.Ledger.ListAsync(100, default)).Where(job => job.Kind == JobKind.Upload).ToList();
        Assert.Equal(
            parts.Select(part => (long)part.events.Length).Order(),
            uploads.Select(job => Deployment.Succeeded(job).Accepted).Order()
        );
        Assert.InRange((await HistoryAsync(app.Deployment)).Version, 0, parts.Count / 2);
        await app.Deployment.AssertHoldsAsync(Good);
    }

    private static Task<DeltaSnapshot> HistoryAsync(Deployment deployment) =>
        deployment.Tables.HistoryTable("events").Log.LatestAsync(default);

    private static Task<Job[]> EntriesAsync(Deployment deployment, IEnumerable<Job> jobs) =>
        Task.WhenAll(jobs.Select(job => deployment.Ledger.FindAsync(job.Id, default)));

    private static async Task<Job> PutFolderAsync(Deployment deployment, string run, IEnumerable<byte[]> parts)
    {
        var names = new List<string>();
        foreach (var content in parts)
        {
            names.Add($"part-{names.Count}-{run}.csv");
            await deployment.Stores.Uploads.UploadBlobAsync($"events/export/{names[^1]}", new BinaryData(content));
        }
        return (await deployment.Get<JobClaims>().ForFolderAsync("events/export", names, default))[0];
    }
}
