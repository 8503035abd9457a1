using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Tests.Flights;

public class RecoveryTests
{
    [Fact]
    public async Task A_blob_put_by_anyone_starts_a_job_that_outlives_a_kill_with_the_same_result()
    {
        await using var project = await FlightsProject.StartAsync();
        await project.RunAsync("simulate", "flights", "--out", "month.csv", "--rows", "40000");
        await project
            .Dev.Stores.Uploads.GetBlobClient("flights/2024/01 ü.csv")
            .UploadAsync(project.Folder.PathTo("month.csv"));
        async Task<Job> JobAsync() =>
            (await project.Dev.Ledger.ListAsync(10, default)).SingleOrDefault(job => job.Kind == JobKind.Upload);
        await Eventually.TrueAsync(async () => await JobAsync() is { Step: "merging" or "computing" });

        await project.RestartAsync("KILL");

        await Eventually.TrueAsync(async () => (await JobAsync()).HasEnded);
        var ended = await JobAsync();
        Assert.Equal((JobStatus.Succeeded, 40000L, 0L), (ended.Status, ended.Accepted, ended.HistoryVersion));
        await project.AssertOnlineIsOfflineAsync();
        var recovered = await project.LinesAsync("export", "airport");
        await project.RunAsync("upload", "flights", "month.csv");
        Assert.Equal(recovered, await project.LinesAsync("export", "airport"));
    }
}
