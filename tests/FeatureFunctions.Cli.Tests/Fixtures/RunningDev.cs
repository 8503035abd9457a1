using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>A real <c>featurefn dev</c> process.</summary>
internal sealed class RunningDev(Process process, Task<string> error, DevAddress address) : IAsyncDisposable
{
    private readonly Connection connection = Connection.ToDev(address);

    public DevAddress Address => address;

    /// <summary>Takes paths relative to /api/, and returns every answer as it is.</summary>
    public HttpClient Api { get; } = new(LoopbackHttp.NewHandler()) { BaseAddress = new Uri(address.Url, "/api/") };

    public Stores Stores => connection.Stores;

    public IRegistry Registry => connection.Registry;

    public IJobLedger Ledger => connection.Ledger;

    public static async Task<RunningDev> AwaitAsync(Process process, string folder)
    {
        var error = process.StandardError.ReadToEndAsync();
        try
        {
            // The first start on a machine installs the emulator.
            using var patience = new CancellationTokenSource(Eventually.Patience * 5);
            while (await process.StandardOutput.ReadLineAsync(patience.Token) is { } line)
            {
                if (line.StartsWith("Ready at ", StringComparison.Ordinal))
                    return new RunningDev(
                        process,
                        error,
                        await new DevFolder(folder).FindAsync(_ => { }, patience.Token)
                    );
            }

            throw new InvalidOperationException($"featurefn dev ended before it was ready:\n{await error}");
        }
        catch
        {
            process.Kill();
            throw;
        }
    }

    /// <summary>Posts JSON and reads the answer. Any status but a success fails the test.</summary>
    public async Task<JsonElement> PostAsync(string route, object body)
    {
        using var answer = await Api.PostAsJsonAsync(route, body);
        Assert.True(answer.IsSuccessStatusCode, await answer.Content.ReadAsStringAsync());
        return await answer.Content.ReadFromJsonAsync<JsonElement>();
    }

    /// <summary>Sends a signal, such as TERM or KILL, and waits for the end.</summary>
    public async Task<CommandOutcome> StopAsync(string signal = "TERM")
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {process.Id}"]);
        await process.WaitForExitAsync().WaitAsync(Eventually.Patience);
        return new CommandOutcome(process.ExitCode, await process.StandardOutput.ReadToEndAsync(), await error);
    }

    public async ValueTask DisposeAsync()
    {
        Api.Dispose();
        connection.Dispose();
        if (!process.HasExited)
            await StopAsync();
        process.Dispose();
    }
}
