using System.IO.Compression;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Tests.Releases;

/// <summary>
/// Troubled/0.1.0.zip is a project folder that release 0.1.0 left in a bad way, with the files that went into it. It is
/// never made again. Each source has a view of its name, and a trouble of its own:
/// <list type="bullet">
/// <item>stuck: an event moved by three weeks, which failed that job and the next. A batch is left in the inbox.</item>
/// <item>doubled: two events moved by months, one each way, and history holds both twice.</item>
/// <item>tied: the ids 99 and 100 share an instant, and the release took 99 for the later.</item>
/// <item>busy: a key's 3,000 events lie in a blob. The inbox holds one more and a correction. A model reads it.</item>
/// <item>committed: dev was killed while one upload was past its commit of history, and another waited for it.</item>
/// <item>planned: at that kill, an upload had its plan and had not yet committed.</item>
/// </list>
/// </summary>
public class TroubledFolderTests
{
    private const string January = "2024-01-05T00:00:00Z";

    /// <summary>The others are migrated by the uploads that were in flight.</summary>
    private static readonly string[] IdleSources = ["stuck", "doubled", "tied", "busy"];

    [Fact]
    public async Task It_heals_with_no_command_and_goes_on()
    {
        using var project = await UnpackAsync();
        await using var dev = await project.StartDevAsync();

        await AssertHealedAsync(project, dev);
        await AssertOldSetsAsync(project);
        await AssertGoesOnAsync(project, new(dev));
    }

    [Fact]
    public async Task It_heals_though_dev_is_killed_again_and_again_meanwhile()
    {
        using var project = await UnpackAsync();
        foreach (var step in new[] { "merging", "computing" })
        {
            await using var doomed = await project.StartDevAsync();
            await Eventually.TrueAsync(async () =>
                (await MigrationsAsync(doomed)).Exists(job => job.Step == step || job.HasEnded)
            );
            await doomed.StopAsync("KILL");
        }
        await using var dev = await project.StartDevAsync();

        await AssertHealedAsync(project, dev);
        await AssertOldSetsAsync(project);
    }

    private static async Task<ProjectFolder> UnpackAsync()
    {
        var project = new ProjectFolder();
        var zip = Repository.PathTo("tests/FeatureFunctions.Cli.Tests/Releases/Troubled/0.1.0.zip");
        await ZipFile.ExtractToDirectoryAsync(zip, project.Root);
        return project;
    }

    private static async Task<List<Job>> MigrationsAsync(RunningDev dev) =>
        [.. (await dev.Ledger.ListAsync(100, default)).Where(job => job.Kind == JobKind.Backfill)];

    private static async Task AssertHealedAsync(ProjectFolder project, RunningDev dev)
    {
        var reader = new FeatureReader(dev);
        await Eventually.TrueAsync(async () =>
        {
            // An item of the old format answers until it is replaced.
            Assert.Equal(3001, await reader.OnlineAsync("busy:events", "A", "2024-01-01T21:00:00Z"));
            var migrated = (await MigrationsAsync(dev)).Select(job => job.Subject);
            return !IdleSources.Except(migrated).Any() && (await dev.Ledger.ListOpenAsync(default)).Count == 0;
        });
        var jobs = await dev.Ledger.ListAsync(100, default);
        Assert.Equal(
            ["stuck/stuck-2.csv", "stuck/stuck-3.csv"],
            jobs.Where(job => job.Status != JobStatus.Succeeded).Select(job => job.Path).Order()
        );

        await reader.AssertAsync(
            "stuck:total",
            ("A", "2024-02-24T00:00:00Z", 1 + 200),
            ("B", "2024-02-24T00:00:00Z", 7 + 30)
        );
        await reader.AssertAsync(
            "doubled:total",
            ("A", "2024-03-05T10:30:00Z", 11),
            ("B", "2024-04-20T10:30:00Z", 21),
            ("B", "2024-06-01T10:30:00Z", null)
        );
        await reader.AssertAsync(
            "doubled_latest:v",
            ("A", "2024-07-01T00:00:00Z", 11),
            ("B", "2024-07-01T00:00:00Z", 21)
        );
        await reader.AssertAsync("tied:v", ("A", January, 100));
        await reader.AssertAsync("tied_hourly:newest", ("A", "2024-01-01T11:00:00Z", 100));
        await reader.AssertAsync("busy:total", ("A", "2024-01-01T21:00:00Z", 43_500 + 1000 + 100));
        await reader.AssertAsync(
            "committed:total",
            ("k1", January, 1000 + 5),
            ("k2", January, 2),
            ("k2499", January, 2499)
        );
        await reader.AssertAsync("planned:total", ("A", January, 1 + 20 + 300));

        Assert.Equal(["A,2024-03-05T10:00:00Z,11", "B,2024-04-20T10:00:00Z,21"], await ExportAsync(project, "doubled"));
        Assert.Equal(["A,2024-01-01T11:00:00Z,100"], await ExportAsync(project, "tied_hourly"));
        Assert.Equal(2501, (await ExportAsync(project, "committed")).Count);

        var kept = JsonSerializer.Deserialize<double[]>(File.ReadAllText(project.PathTo("score.json")));
        var scored = await reader.PostAsync("models/next/score", """{"instances": [[1500, 10500]]}""");
        Assert.Equal(kept[0], scored.GetProperty("predictions")[0].GetDouble(), 3);
        var predicted = await reader.PostAsync("predict/next?at=2024-01-01T21:00:00Z", """{"k": "A"}""");
        Assert.Equal(3001, predicted.GetProperty("inputs").GetProperty("events").GetInt32());
        await project.SucceedAsync("verify", "--keys", "2500");
    }

    /// <summary>A manifest makes its set as it first was, with that release's faults.</summary>
    private static async Task AssertOldSetsAsync(ProjectFolder project)
    {
        foreach (var set in new[] { "tied-set.csv", "doubled-set.csv" })
        {
            await project.SucceedAsync("training-set", "--manifest", $"{set}.manifest.json", "--out", "again.csv");
            Assert.Equal(File.ReadAllText(project.PathTo(set)), File.ReadAllText(project.PathTo("again.csv")));
        }
    }

    private static async Task AssertGoesOnAsync(ProjectFolder project, FeatureReader reader)
    {
        // The version that lost in the migration was kept, and its supplier is known.
        await project.SucceedAsync("withdraw", "doubled", "doubled-4.csv");
        await reader.AssertAsync("doubled:total", ("B", "2024-06-01T10:30:00Z", 20));

        project.Write("stuck-4.csv", "id,k,at,v\n5,A,2024-02-23,4000\n");
        await project.SucceedAsync("upload", "stuck", "stuck-4.csv");
        await reader.AssertAsync("stuck:total", ("A", "2024-02-24T00:00:00Z", 1 + 200 + 4000));

        await reader.PostAsync("events/busy", """{"id": 5001, "k": "A", "at": "2024-01-01T20:45:00Z", "v": 1}""");
        await Eventually.TrueAsync(async () =>
            await reader.OnlineAsync("busy:events", "A", "2024-01-01T21:00:00Z") == 3002
        );
        await project.SucceedAsync("verify");
    }

    private static async Task<List<string>> ExportAsync(ProjectFolder project, string view)
    {
        await project.SucceedAsync("export", view, "--out", "table.csv");
        return [.. File.ReadLines(project.PathTo("table.csv")).Skip(1)];
    }
}
