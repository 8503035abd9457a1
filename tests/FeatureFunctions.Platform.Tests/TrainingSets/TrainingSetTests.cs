using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.TrainingSets;

public class TrainingSetTests
{
    private const string Yaml =
        Sample.Yaml
        + """

            services:
              score:
                request: { n: double }
                features: ["trailing_left:total"]
                derive: { share: n / total }
                inputs: [n, total, share]
                training: { source: events, where: keep, label: x > 15 }
            """;

    private static readonly Event[] Events =
    [
        new("1", "a", 0, 10, 1, "p"),
        new("2", "a", Oracle.Minute, 20, 5, "q"),
        new("3", "a", 2 * Oracle.Minute, 30, 6, "r", Keep: false),
        new("4", "007", 3 * Oracle.Minute, null, 2, "s"),
    ];

    [Fact]
    public async Task Instances_pass_through_unchanged_and_in_order_with_repeats_and_unknown_keys()
    {
        var set = await MakeAsync(
            await StartAsync(),
            new() { Features = ["last:s", "fresh:s", "last:x"], TimeColumn = "when" },
            """
            x,k,when
            01.50,007,1970-01-01 00:03
            =1+1,a,1970-01-01T01:00:30+01:00
            ,nobody,1970-01-01T00:03Z
            NA,,1970-01-01T00:03Z
            01.50,007,1970-01-01 00:03
            """
        );

        Assert.Equal(["x", "k", "when", "last__s", "fresh__s", "last__x"], set.Names);
        Assert.Equal(
            [
                ["01.50", "007", "1970-01-01 00:03", "s", "s", null],
                ["=1+1", "a", "1970-01-01T01:00:30+01:00", "p", "p", 10.0],
                [null, "nobody", "1970-01-01T00:03Z", null, null, null],
                ["NA", null, "1970-01-01T00:03Z", null, null, null],
                ["01.50", "007", "1970-01-01 00:03", "s", "s", null],
            ],
            set.Rows()
        );
    }

    [Theory]
    [InlineData("k,timestamp\na,1970-01-01\na,soon\n", "i.csv, line 3, column 'timestamp'")]
    [InlineData("k,timestamp\na,\n", "i.csv, line 2, column 'timestamp': A row needs a time")]
    [InlineData("key,timestamp\na,1970-01-01\n", "'key'")]
    public async Task A_bad_instance_stops_the_set(string instances, string message)
    {
        var deployment = await StartAsync();

        Assert.Contains(
            message,
            (
                await Assert.ThrowsAnyAsync<UserErrorException>(() =>
                    MakeAsync(deployment, new() { Features = ["last:*"] }, instances)
                )
            ).Message
        );
    }

    [Fact]
    public async Task A_service_gives_keys_time_inputs_and_label_from_one_instant_up_to_another()
    {
        var set = await MakeAsync(
            await StartAsync(),
            new()
            {
                Service = "score",
                From = Oracle.Minute,
                To = 3 * Oracle.Minute,
            }
        );

        Assert.Equal(["k", "timestamp", "n", "total", "share", "label"], set.Names);
        Assert.Equal(
            [
                ["a", Oracle.Minute, 5.0, 10.0, 0.5, true],
            ],
            set.Rows()
        );
    }

    [Fact]
    public async Task A_service_adds_its_other_inputs_to_a_file_of_requests()
    {
        var set = await MakeAsync(
            await StartAsync(),
            new() { Service = "score" },
            "thing,timestamp,n\na,1970-01-01T00:05Z,3\n"
        );

        Assert.Equal(["thing", "timestamp", "n", "total", "share"], set.Names);
        Assert.Equal(
            [
                ["a", "1970-01-01T00:05Z", "3", 30.0, 0.1],
            ],
            set.Rows()
        );
    }

    [Fact]
    public async Task A_manifest_makes_the_same_set_after_corrections_and_new_definitions_or_refuses()
    {
        var deployment = await StartAsync();
        var maker = new TrainingSetMaker(deployment.Registry, deployment.Tables);
        var first = await maker.MakeAsync(new() { Service = "score" }, null, null, default);
        var rows = (await Deployment.CollectAsync(first.Rows)).Rows();
        var manifest = TrainingSetManifest.Parse((await first.ManifestAsync(default)).ToBytes(), "m.json");
        await deployment.UploadAsync("f.csv", [Events[0] with { X = 99 }]);
        await deployment.ApplyAsync(Yaml.Replace("n / total", "n * total"));

        Assert.Equal(
            rows,
            (
                await Deployment.CollectAsync((await maker.MakeAsync(manifest.Request, null, manifest, default)).Rows)
            ).Rows()
        );
        Assert.NotEqual(rows, (await MakeAsync(deployment, manifest.Request)).Rows());
        var other = manifest with { TableVersions = new Dictionary<string, long> { ["history/events"] = 1 } };
        await Assert.ThrowsAsync<RefusedException>(async () =>
            await Deployment.CollectAsync((await maker.MakeAsync(other.Request, null, other, default)).Rows)
        );
    }

    [Fact]
    public async Task A_blob_of_instances_starts_a_job_that_writes_the_set_and_its_manifest_or_nothing()
    {
        await using var app = await SampleHost.StartAsync(Yaml);
        var stores = app.Host.Stores;
        await app.SendAsync(Events);
        await app.RunJobAsync(new { kind = "materialize" });
        var rows = "k,timestamp,n\n" + string.Concat(Enumerable.Repeat("a,1970-01-01T00:05Z,3\n", 40_000));

        await stores.Requests.UploadBlobAsync("score/may/good.csv", new BinaryData(rows));
        await stores.Requests.UploadBlobAsync("score/bad.csv", new BinaryData(rows + "a,soon,3\n"));

        List<Job> jobs = [];
        await Eventually.TrueAsync(async () =>
            (
                jobs = [
                    .. (await app.Host.Ledger.ListAsync(9, default)).Where(job =>
                        job is { Kind: JobKind.TrainingSet, HasEnded: true }
                    ),
                ]
            ).Count == 2
        );
        Assert.Contains(
            "requests/score/bad.csv, line 40002, column 'timestamp'",
            jobs.Single(job => job.Status == JobStatus.Failed).Error
        );
        Assert.Equal(
            "training-sets/score/may/good.csv.parquet",
            jobs.Single(job => job.Status == JobStatus.Succeeded).Output
        );
        Assert.Equal(
            ["score/may/good.csv.parquet", "score/may/good.csv.parquet.manifest.json"],
            stores.TrainingSets.GetBlobs().Select(blob => blob.Name)
        );
        var path = Path.GetTempFileName();
        await stores.TrainingSets.GetBlobClient("score/may/good.csv.parquet").DownloadToAsync(path);
        using var duck = new Duck();
        Assert.Equal(
            [
                [40_000L, 30.0, 0.1],
            ],
            duck.Rows($"select count(*), total, share from read_parquet('{path}') group by all")
        );
        File.Delete(path);
    }

    private static async Task<Deployment> StartAsync()
    {
        var deployment = await Deployment.StartAsync(yaml: Yaml);
        await deployment.UploadAsync("f.csv", Events);
        return deployment;
    }

    private static async Task<Batch> MakeAsync(
        Deployment deployment,
        TrainingSetRequest request,
        string instances = null
    )
    {
        var file = instances is null ? null : InputFile.InMemory("i.csv", Encoding.UTF8.GetBytes(instances));
        return await Deployment.CollectAsync(
            (
                await new TrainingSetMaker(deployment.Registry, deployment.Tables).MakeAsync(
                    request,
                    file,
                    null,
                    default
                )
            ).Rows
        );
    }
}
