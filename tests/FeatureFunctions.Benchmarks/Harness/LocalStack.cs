using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Cli.Connecting;

namespace FeatureFunctions.Benchmarks.Harness;

/// <summary>
/// A real <c>featurefn dev</c> in a folder of its own, and the commands that a user would run beside it.
/// </summary>
internal sealed class LocalStack : IAsyncDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("featurefn-bench-").FullName;

    public Process Dev { get; private set; }

    public DevAddress Address { get; private set; }

    public HttpClient Api { get; private set; }

    /// <summary>scripts/bench.sh names the build that users get.</summary>
    public static string Program =>
        Environment.GetEnvironmentVariable("FEATUREFN_PROGRAM")
        ?? throw new InvalidOperationException("Run scripts/bench.sh.");

    /// <param name="yaml">Null starts the flights example.</param>
    public static async Task<LocalStack> StartAsync(string yaml = null, params string[] options)
    {
        var stack = new LocalStack();
        await (
            yaml is null
                ? stack.RunAsync("init")
                : File.WriteAllTextAsync(Path.Combine(stack.Folder, "features.yaml"), yaml)
        );
        await stack.StartDevAsync(options);
        return stack;
    }

    public async Task StartDevAsync(params string[] options)
    {
        Dev = Process.Start(
            new ProcessStartInfo("dotnet", [Program, "dev", "--port", "0", .. options])
            {
                WorkingDirectory = Folder,
                RedirectStandardOutput = true,
            }
        );
        if (await Dev.StandardOutput.ReadLineAsync() is null)
            throw new InvalidOperationException("featurefn dev did not start.");
        Address = await new DevFolder(Folder).FindAsync(_ => { }, default);
        Api = ApiHandler.NewClient(Address.Url, null);
    }

    public async Task StopDevAsync()
    {
        Api.Dispose();
        using (Process.Start("sh", ["-c", $"kill {Dev.Id}"]))
            await Dev.WaitForExitAsync();
        Dev.Dispose();
    }

    public Task<Child> RunAsync(params string[] arguments) => Child.RunAsync(Folder, "dotnet", [Program, .. arguments]);

    public async Task<JsonElement> PostAsync(string path, object body)
    {
        using var answer = await Api.PostAsJsonAsync(path, body);
        return await answer.Content.ReadFromJsonAsync<JsonElement>();
    }

    public async ValueTask DisposeAsync()
    {
        await StopDevAsync();
        Directory.Delete(Folder, recursive: true);
    }
}
