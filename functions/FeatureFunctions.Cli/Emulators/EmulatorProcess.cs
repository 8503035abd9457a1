using System.Diagnostics;
using System.Text.Json;
using FeatureFunctions.Core;

namespace FeatureFunctions.Cli.Emulators;

/// <summary>
/// An emulator under emulator.cjs. It lives as long as we hold its standard input, so it cannot outlive us.
/// </summary>
internal sealed class EmulatorProcess : IAsyncDisposable
{
    private const int KeptErrorLines = 20;

    private readonly Process launcher;

    private EmulatorProcess(Process launcher)
    {
        this.launcher = launcher;
        Ended = Task.Factory.StartNew(ReadLastErrors, TaskCreationOptions.LongRunning);
    }

    public IReadOnlyDictionary<string, int> Ports { get; private set; } = new Dictionary<string, int>();

    /// <summary>Completes when the emulator is gone, with the end of its error output.</summary>
    public Task<string> Ended { get; }

    public static async Task<EmulatorProcess> StartAsync(
        string kind,
        NpmPackage package,
        object options,
        Action<string> report,
        CancellationToken cancellation
    )
    {
        var folder = await package.InstallAsync(report, cancellation);
        var script = Path.Combine(AppContext.BaseDirectory, "Emulators", "emulator.cjs");
        var emulator = new EmulatorProcess(
            Node.Start("node", folder, [script, kind, folder, JsonSerializer.Serialize(options)])
        );
        try
        {
            var ports = await emulator.launcher.StandardOutput.ReadLineAsync(cancellation)
                ?? throw new UserErrorException(
                    $"{package.Name} did not start. It needs Node.js 20 or later. It said:\n{await emulator.Ended}"
                );
            emulator.Ports = JsonSerializer.Deserialize<Dictionary<string, int>>(ports)!;
            return emulator;
        }
        catch
        {
            emulator.launcher.StandardInput.Close();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (!Ended.IsCompleted)
            launcher.StandardInput.Close();
        await Ended;
        launcher.Dispose();
    }

    // The launcher exits at once; the detached emulator keeps its pipes, so their end is the emulator's end.
    private string ReadLastErrors()
    {
        var lines = new Queue<string>();
        while (launcher.StandardError.ReadLine() is { } line)
        {
            lines.Enqueue(line);
            if (lines.Count > KeptErrorLines)
                lines.Dequeue();
        }

        return string.Join('\n', lines);
    }
}
