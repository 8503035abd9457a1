using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Tests.Commands;

public sealed class DevCommandTests : IDisposable
{
    private readonly ProjectFolder project = new();

    public DevCommandTests() => project.Write("features.yaml", Sample.Yaml);

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task What_was_acknowledged_outlives_a_kill()
    {
        var job = new Job("a", JobKind.Upload, "flights", DateTimeOffset.UnixEpoch) { Status = JobStatus.Succeeded };
        await using (var killed = await project.StartDevAsync())
        {
            await killed.Stores.Work.WriteAsync("note", new byte[] { 7 }, default);
            await killed.Ledger.ClaimAsync(job, default);
            await killed.StopAsync("KILL");
        }

        var absent = await Assert.ThrowsAsync<UserErrorException>(() =>
            new DevFolder(project.Root).FindAsync(_ => { }, default)
        );
        Assert.Contains("No 'featurefn dev' is running", absent.Message);

        await using var restarted = await project.StartDevAsync();
        Assert.Equal([7], (await restarted.Stores.Work.ReadAsync("note", default)).Value.ToArray());
        Assert.Equal(job, await restarted.Ledger.FindAsync("a", default));
    }

    [Fact]
    public async Task A_store_that_is_switched_back_to_holds_what_happened_meanwhile()
    {
        const string Header = "id,k,at,x,n,s,keep\n";
        project.Write(
            "a.csv",
            Header + "1,stays,2024-01-01T00:00:00Z,1,1,s,true\n2,goes,2024-01-01T00:00:00Z,2,2,s,true\n"
        );
        await using (var killed = await project.StartDevAsync())
        {
            Assert.NotNull(killed.Address.Sqlite);
            await project.SucceedAsync("upload", "events", "a.csv");
            await killed.StopAsync("KILL");
        }
        await using (var restarted = await project.StartDevAsync())
        {
            Assert.Equal([1, 2, null], await ValuesAsync(restarted));
            Assert.DoesNotContain(await restarted.Ledger.ListAsync(100, default), job => job.Kind == JobKind.Refill);
        }

        await using (var tables = await project.StartDevAsync("--online", "tables"))
        {
            Assert.Null(tables.Address.Sqlite);
            Assert.Equal([1, 2, null], await ValuesAsync(tables));
            project.Write("a.csv", Header + "1,stays,2024-01-01T00:00:00Z,5,1,s,true\n");
            await project.SucceedAsync("upload", "events", "a.csv");
            using var streamed = await tables.Api.PostAsJsonAsync(
                "events/events",
                new
                {
                    id = "3",
                    k = "comes",
                    at = "2024-01-01T00:00:00Z",
                    x = 3,
                    keep = true,
                }
            );
            await Eventually.TrueAsync(async () => (await ValuesAsync(tables))[2] == 3);
        }

        await using var back = await project.StartDevAsync("--online", "sqlite");
        Assert.Equal([5, null, 3], await ValuesAsync(back));
        await project.SucceedAsync("verify");

        static async Task<double?[]> ValuesAsync(RunningDev dev)
        {
            using var body = new StringContent(
                """{"features": ["last:x"], "entities": {"k": ["stays", "goes", "comes"]}}"""
            );
            using var answer = await dev.Api.PostAsync("get-online-features", body);
            var results = (await answer.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("results");
            return results[1].GetProperty("values").Deserialize<double?[]>();
        }
    }

    [Fact]
    public async Task It_runs_once_in_a_folder_and_stops_cleanly()
    {
        await using var dev = await project.StartDevAsync("--online", "cosmos");
        Assert.NotNull(dev.Address.Cosmos);
        Assert.True(await dev.Stores.Online.TryWriteAsync(new OnlineAddress("view", "key"), [1], null, default));

        var second = await project.RunAsync("dev", "--port", "0");
        Assert.Equal(1, second.ExitCode);
        Assert.Contains($"already running in this folder, at {dev.Address.Url}", second.Error);

        Assert.Equal(0, (await dev.StopAsync()).ExitCode);
        Assert.False(File.Exists(project.PathTo(".featurefn/dev.json")));
    }

    [Fact]
    public async Task A_taken_port_is_a_plain_error()
    {
        using var other = new TcpListener(IPAddress.Loopback, 0);
        other.Start();
        var port = ((IPEndPoint)other.LocalEndpoint).Port;

        var outcome = await project.RunAsync("dev", "--port", $"{port}");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains($"error: Port {port} is taken", outcome.Error);
        Assert.DoesNotContain("   at ", outcome.Error);
    }

    [Fact]
    public async Task A_missing_node_is_a_plain_error()
    {
        project.Variables["PATH"] = project.Root;
        var outcome = await project.RunAsync("dev", "--port", "0");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("needs Node.js", outcome.Error);
    }

    [Theory]
    [InlineData("dev", "--online", "redis")]
    [InlineData("dev", "--port", "70000")]
    [InlineData("dev", "--port", "many")]
    [InlineData("dve")]
    public async Task A_wrong_call_exits_with_2(params string[] arguments)
    {
        var outcome = await project.RunAsync(arguments);
        Assert.Equal((2, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains("--help", outcome.Error);
    }
}
