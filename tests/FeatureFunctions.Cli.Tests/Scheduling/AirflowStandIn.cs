using System.ComponentModel;
using System.Diagnostics;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Scheduling;

internal static class AirflowStandIn
{
    /// <summary>
    /// Runs a DAG file under python3 against standin/airflow. Skips the test where there is no Python.
    /// </summary>
    public static async Task<CommandOutcome> RunAsync(ProjectFolder project, string dag)
    {
        var start = new ProcessStartInfo(
            "python3",
            ["-B", Repository.PathTo("tests/FeatureFunctions.Cli.Tests/Scheduling/standin/run.py"), project.PathTo(dag)]
        )
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in project.Variables)
            start.Environment[name] = value;
        using var python = Start(start);
        var output = python.StandardOutput.ReadToEndAsync();
        var error = python.StandardError.ReadToEndAsync();
        await python.WaitForExitAsync().WaitAsync(Eventually.Patience);
        Assert.True(python.ExitCode == 0, await error);
        return new(python.ExitCode, await output, await error);
    }

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start);
        }
        catch (Win32Exception)
        {
            Assert.Skip("python3 is not installed.");
            throw;
        }
    }
}
