using System.Text.Json;
using FeatureFunctions.Platform.Online;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>A folder with <c>dev</c> running in it, for a test that needs a project of its own.</summary>
internal sealed class LiveProject : IAsyncDisposable
{
    public ProjectFolder Folder { get; } = new();

    public RunningDev Dev { get; private set; }

    public static async Task<LiveProject> StartAsync(string yaml)
    {
        var project = new LiveProject();
        project.Folder.Write("features.yaml", yaml);
        project.Dev = await project.Folder.StartDevAsync();
        return project;
    }

    public async Task KillAndStartAsync()
    {
        await Dev.StopAsync("KILL");
        await Dev.DisposeAsync();
        Dev = await Folder.StartDevAsync();
    }

    public Task<CommandOutcome> SucceedAsync(string command) => Folder.SucceedAsync(command.Split(' '));

    public async Task<JsonElement> UploadAsync(string source, string name, string content)
    {
        Folder.Write(name, content);
        return (await SucceedAsync($"upload {source} {name} --json")).Json[0];
    }

    public Task<JsonElement> PostAsync(string route, object body) => Dev.PostAsync(route, body);

    /// <summary>The result of one feature for one key.</summary>
    public async Task<JsonElement> OnlineAsync(string feature, string keyColumn, string key, string at)
    {
        var entities = new Dictionary<string, string[]> { [keyColumn] = [key] };
        var answer = await PostAsync($"get-online-features?at={at}", new { features = new[] { feature }, entities });
        return answer.GetProperty("results")[1];
    }

    /// <summary>Waits until every event that was sent is online.</summary>
    public Task SettleAsync() =>
        Eventually.PassesAsync(async () =>
            Assert.Empty(await new PendingBatches(Dev.Stores.JobsTable).OldestAsync(default))
        );

    public async ValueTask DisposeAsync()
    {
        await Dev.DisposeAsync();
        Folder.Dispose();
    }
}
