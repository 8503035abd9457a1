using System.Globalization;
using System.Runtime.Versioning;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Scheduling;

[UnsupportedOSPlatform("windows")]
public sealed class AirflowCommandTests : IDisposable
{
    private const string Awkward = "it's \"\"\" \\n $(touch made) `touch made`; {{ ds }} é😀\n#";

    private readonly ProjectFolder _project = new();

    public AirflowCommandTests() =>
        _project.Write(
            "features.yaml",
            File.ReadAllText(Repository.PathTo("examples/fraud/features.yaml"))
                + """
                  second: { request: { amount: double }, training: { source: labels, label: is_fraud } }
                  lookup_only: { features: ["customer_profile:risk"] }
                """
        );

    public void Dispose() => _project.Dispose();

    [Fact]
    public async Task The_DAG_materializes_then_trains_each_service_and_what_was_typed_stays_text()
    {
        var folder = Directory.CreateDirectory(_project.PathTo(Awkward)).FullName;
        var program = Recorder(Path.Combine(folder, Awkward), exitCode: 0);
        _project.Write(
            "profiles.yaml",
            $"{JsonSerializer.Serialize("a b'; $HOME {{ ds }}")}: {{ url: \"http://127.0.0.1:7071\", storage_connection: \"${{STORAGE}}\" }}"
        );
        await _project.SucceedAsync(
            "airflow",
            "--out",
            "dags/fraud.py",
            "--schedule",
            "30 2 * * 1",
            "--retries",
            "5",
            "--retry-delay",
            "90s",
            "--tag",
            Awkward,
            "--tag",
            "ml",
            "--test-last",
            "3d",
            "--trainer",
            "trees",
            "--program",
            program,
            "--folder",
            folder,
            "--profile",
            "a b'; $HOME {{ ds }}"
        );

        var started = DateTime.UtcNow.AddSeconds(-1);
        var dag = (await AirflowStandIn.RunAsync(_project, "dags/fraud.py")).Json;

        string[] settings = ["id", "schedule", "catchup", "retries", "retry_seconds", "tasks"];
        Assert.Equal(
            [
                "card_fraud",
                "30 2 * * 1",
                "False",
                "5",
                "90.0",
                "materialize:success train_fraud:success train_second:success",
            ],
            settings.Select(name => dag.GetProperty(name).ToString())
        );
        Assert.Equal([Awkward, "ml"], dag.GetProperty("tags").Deserialize<string[]>());
        var calls = File.ReadAllLines(Path.Combine(folder, "calls"))
            .Select(line => line.Split('|', StringSplitOptions.RemoveEmptyEntries))
            .ToList();
        Assert.Equal(["materialize", "--profile", "a b'; $HOME {{ ds }}"], calls[0]);
        Assert.Equal(
            ["train", "fraud", "--split", calls[1][3], "--trainer", "trees", "--profile", "a b'; $HOME {{ ds }}"],
            calls[1]
        );
        Assert.InRange(
            DateTimeOffset.Parse(calls[1][3], CultureInfo.InvariantCulture).UtcDateTime.AddDays(3),
            started,
            DateTime.UtcNow
        );
        Assert.Empty(Directory.GetFiles(_project.Root, "made", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task Nothing_is_trained_when_materialize_fails()
    {
        await _project.SucceedAsync(
            "airflow",
            "second",
            "--out",
            "dag.py",
            "--program",
            Recorder(_project.PathTo("failing"), exitCode: 1)
        );

        Assert.Equal(
            "materialize:failed train_second:upstream_failed",
            (await AirflowStandIn.RunAsync(_project, "dag.py")).Json.GetProperty("tasks").GetString()
        );
    }

    [Theory]
    [InlineData("--schedule|0 1 * *", 2, "five cron fields")]
    [InlineData("--dag-id|a b", 2, "--dag-id")]
    [InlineData("--split|2024-01-01|--test-last|7d", 2, "not both")]
    [InlineData("lookup_only", 1, "has no 'training'")]
    [InlineData("--profile|prod", 1, "profiles.yaml")]
    public async Task A_DAG_that_could_not_run_is_not_written(string options, int exitCode, string cause)
    {
        var outcome = await _project.RunAsync(["airflow", "--out", "dag.py", .. options.Split('|')]);

        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error);
        Assert.False(File.Exists(_project.PathTo("dag.py")));
    }

    private static string Recorder(string path, int exitCode)
    {
        File.WriteAllText(path, $"#!/bin/sh\nprintf '%s|' \"$@\" >>calls\necho >>calls\nexit {exitCode}\n");
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        return path;
    }
}
