using System.Diagnostics;
using System.Text.Json;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>An empty temporary folder in which a test runs the built featurefn, as a user would.</summary>
internal sealed class ProjectFolder : IDisposable
{
    /// <summary>
    /// In the program's own output folder, beside this one, which has its own dependencies and runtime settings.
    /// </summary>
    public static string Featurefn { get; } =
        Path.GetFullPath(
            Path.Combine(
                AppContext.BaseDirectory,
                "../../FeatureFunctions.Cli",
                new DirectoryInfo(AppContext.BaseDirectory).Name,
                "FeatureFunctions.Cli"
            )
        );

    public string Root { get; } = Directory.CreateTempSubdirectory("featurefn-test-").FullName;

    /// <summary>Added to the environment of each process.</summary>
    public Dictionary<string, string> Variables { get; } =
        new() { ["ORT_DISABLE_TELEMETRY"] = "1", ["COSMOS_DISABLE_IMDS_ACCESS"] = "true" };

    public string PathTo(string relative) => Path.Combine(Root, relative);

    public void Write(string relative, string text) => File.WriteAllText(PathTo(relative), text);

    public Task<CommandOutcome> RunAsync(params string[] arguments) => RunProgramAsync(Featurefn, arguments);

    public async Task<CommandOutcome> RunProgramAsync(string program, string[] arguments)
    {
        using var process = Start(program, arguments);
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        try
        {
            await process.WaitForExitAsync().WaitAsync(Eventually.Patience);
        }
        finally
        {
            process.Kill();
        }

        return new CommandOutcome(process.ExitCode, await output, await error);
    }

    /// <summary>Like <see cref="RunAsync"/>, but any exit code other than 0 fails the test.</summary>
    public async Task<CommandOutcome> SucceedAsync(params string[] arguments)
    {
        var outcome = await RunAsync(arguments);
        Assert.True(
            outcome.ExitCode == 0,
            $"featurefn {string.Join(' ', arguments)} ended with {outcome.ExitCode}:\n{outcome.Error}{outcome.Output}"
        );
        return outcome;
    }

    /// <summary>Starts <c>dev</c> on a free port, and returns once it is ready.</summary>
    public Task<RunningDev> StartDevAsync(params string[] options) =>
        RunningDev.AwaitAsync(Start(Featurefn, ["dev", "--port", "0", .. options]), Root);

    public void Dispose()
    {
        try
        {
            Directory.Delete(Root, recursive: true);
        }
        catch (IOException)
        {
            // The emulator of a killed dev may still be saving here.
        }
    }

    private Process Start(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Variables)
            start.Environment[name] = value;
        return Process.Start(start);
    }
}

internal sealed record CommandOutcome(int ExitCode, string Output, string Error)
{
    public JsonElement Json => JsonSerializer.Deserialize<JsonElement>(Output);
}
