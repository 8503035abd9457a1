using Azure.Storage.Blobs.Models;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Tests.Faults;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Receipts;

public class ReceiptTests
{
    private static readonly List<Event> Good = Oracle.Standing(Sample.Events(1_000_000).Draw(20));
    private static readonly Dictionary<string, string> Labels = new() { ["owner"] = "me" };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_edit_starts_no_job_and_a_write_does_even_of_the_same_bytes(bool inBlocks)
    {
        var deployment = await Deployment.StartAsync();
        var blob = deployment.Stores.Uploads.GetBlobClient("events/f.csv");
        var options = new BlobUploadOptions
        {
            TransferOptions = new() { InitialTransferSize = inBlocks ? 64 : null, MaximumTransferSize = 200 },
        };
        await blob.UploadAsync(new MemoryStream(Sample.ToCsv(Good)), options);
        var first = Assert.Single(await SweepAsync(deployment));

        await blob.SetMetadataAsync(Labels);
        Assert.Empty(await SweepAsync(deployment));
        await blob.SetHttpHeadersAsync(new() { ContentType = "text/csv" });
        Assert.Empty(await SweepAsync(await Deployment.StartAsync(deployment.Stores)));
        Assert.Equal(first, await deployment.Get<JobClaims>().ForBlobAsync(JobKind.Upload, blob.Name, default));

        options.Metadata = deployment.Stores.Uploads.NewMetadata(blob.Name, isHeld: false);
        await blob.UploadAsync(new MemoryStream(Sample.ToCsv(Good)), options);
        Assert.Equal(Good.Count, Assert.Single(await SweepAsync(deployment)).Withdrawn);

        options.Metadata = Labels;
        await blob.UploadAsync(new MemoryStream(Sample.ToCsv(Good.AsEnumerable().Reverse())), options);
        Assert.Single(await SweepAsync(deployment));
    }

    [Fact]
    public void The_same_bytes_with_the_same_metadata_and_creation_time_are_a_write_only_if_storage_says_so()
    {
        var blob = new UploadedBlob("s/f.csv", "1", default, BlobSigns.Of(9, null, [1], Labels));
        var swept = Receipt
            .For(JobKind.Upload, blob, isKnown: true, default)
            .After(blob with { ETag = "2" }, isTriggered: false);

        Assert.NotNull(swept);
        Assert.Null(swept.After(blob with { ETag = "2" }, isTriggered: true));
    }

    [Theory]
    [InlineData(SourceJob.Stage)]
    [InlineData(SourceJob.PlanMerge)]
    public async Task An_edit_does_not_stop_the_job_that_is_under_way(string before)
    {
        var deployment = await Deployment.StartAsync();
        deployment.AroundSteps = async (name, step) =>
        {
            if (name == before)
                await deployment.Stores.Uploads.GetBlobClient("events/f.csv").SetMetadataAsync(Labels);
            return await step();
        };

        Assert.Equal(Good.Count, (await deployment.UploadAsync("f.csv", Good)).Accepted);
        Assert.Empty(await SweepAsync(deployment));
    }

    [Fact]
    public async Task A_failed_upload_is_tried_again_when_it_is_written_again()
    {
        var deployment = await Deployment.StartAsync();
        for (var round = 0; round < 2; round++)
        {
            await deployment
                .Stores.Uploads.GetBlobClient("events/f.csv")
                .UploadAsync(new BinaryData("a,b\n1,2\n"), overwrite: true);
            Assert.Equal(JobStatus.Failed, Assert.Single(await SweepAsync(deployment)).Status);
            Assert.Empty(await SweepAsync(deployment));
        }
    }

    [Fact]
    public async Task A_cold_sweep_asks_the_ledger_nothing_about_past_uploads_and_needs_none_of_their_entries()
    {
        var deployment = await Deployment.StartAsync();
        for (var i = 0; i < 110; i++)
            await deployment.ClaimAsync($"events/{i}.csv", [1]);

        // The first release left an entry and no receipt.
        await deployment.Stores.Uploads.UploadBlobAsync("events/released.csv", new BinaryData([1]));
        var released = await deployment.Stores.Uploads.FindAsync("events/released.csv", default);
        await deployment.Ledger.ClaimAsync(
            new(released.JobId("upload"), JobKind.Upload, "events", released.Modified),
            default
        );
        var ended = await deployment.Ledger.UpdateOpenAsync(
            _ => true,
            job => job with { Status = JobStatus.Succeeded },
            default
        );
        Assert.Equal(111, ended.Count);
        Assert.Empty(await SweepAsync(deployment));

        var saboteur = new Saboteur(default);
        saboteur.Arm(-1);
        var cold = await Deployment.StartAsync(deployment.Stores, ledger: new FaultyLedger(saboteur));
        saboteur.Arm(0);
        saboteur.Paused = false;
        Assert.Empty(await SweepAsync(cold));
        Assert.False(saboteur.HasStruck);

        saboteur.Arm(-1);
        Assert.True(
            (await cold.Get<JobClaims>().ForBlobAsync(JobKind.Upload, "events/released.csv", default)).HasEnded
        );
        Assert.InRange(await deployment.Stores.Work.ListAsync("receipts/", default).CountAsync(), 1, 100);
    }

    [Fact]
    public async Task Instances_that_claim_at_once_agree_and_lose_no_receipt()
    {
        var first = await Deployment.StartAsync();
        var second = await Deployment.StartAsync(first.Stores);
        List<string> paths = [.. Enumerable.Range(0, 12).Select(i => $"events/{i}.csv")];
        await Task.WhenAll(paths.Select(path => first.Stores.Uploads.UploadBlobAsync(path, new BinaryData([1]))));

        var jobs = await Task.WhenAll(
            from path in paths
            from instance in new[] { first, second }
            select instance.Get<JobClaims>().ForTriggerAsync(JobKind.Upload, path, default)
        );

        Assert.Equal(paths.Count, jobs.Distinct().Count());
        Assert.Equal(paths.Count, (await second.Get<ReceiptLog>().ReadAsync(default)).Count);
    }

    [Fact]
    public async Task Work_files_and_held_parts_are_passed_over_and_tables_are_refused()
    {
        var deployment = await Deployment.StartAsync();
        var uploads = deployment.Stores.Uploads;
        string[] passed =
        [
            "events/_SUCCESS",
            "events/run/_temporary/0/part-0.csv",
            "events/run/.part-0.csv.crc",
            "events/held/part-0.csv",
        ];
        string[] refused =
        [
            "events/d/_delta_log/0.json",
            "events/d/day=1/a.parquet",
            "events/i/data/a.parquet",
            "events/i/metadata/v1.metadata.json",
        ];
        foreach (var path in passed.Concat(refused).Append("events/_2024.csv"))
        {
            var metadata = uploads.NewMetadata("events/held/part-0.csv", isHeld: true);
            await uploads
                .GetBlobClient(path)
                .UploadAsync(new BinaryData(Sample.ToCsv(Good)), new BlobUploadOptions { Metadata = metadata });
        }

        foreach (var path in passed)
            Assert.Null(await deployment.Get<JobClaims>().ForTriggerAsync(JobKind.Upload, path, default));
        var jobs = (await SweepAsync(deployment)).ToLookup(job => job.Status);

        Assert.Equal("events/_2024.csv", Assert.Single(jobs[JobStatus.Succeeded]).Path);
        Assert.Equal(refused, jobs[JobStatus.Failed].Select(job => job.Path).Order(StringComparer.Ordinal));
        Assert.All(jobs[JobStatus.Failed], job =>
            Assert.Matches("uploads/events/(d is a Delta|i is an Iceberg) table", job.Error)
        );
    }

    private static async Task<List<Job>> SweepAsync(Deployment deployment)
    {
        var ended = new List<Job>();
        foreach (var job in await deployment.Get<JobClaims>().MissedAsync(deployment.Project, default))
            ended.Add(await deployment.RunAsync(job));
        return ended;
    }
}
