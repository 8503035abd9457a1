using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Commands;

public sealed class SimulateCommandTests : IDisposable
{
    private readonly ProjectFolder _project = new();

    public void Dispose() => _project.Dispose();

    [Fact]
    public async Task It_writes_the_month_asked_for_and_says_that_it_is_simulated()
    {
        var outcome = await _project.SucceedAsync(
            "simulate",
            "flights",
            "--out",
            "data/may.csv",
            "--month",
            "2019-05",
            "--rows",
            "40",
            "--json"
        );

        var lines = File.ReadAllLines(Assert.Single(Directory.GetFiles(_project.PathTo("data"))));
        Assert.Equal((41, 40), (lines.Length, outcome.Json.GetProperty("rows").GetInt32()));
        Assert.Contains(",2019-05-31,", lines[^1]);
        Assert.Contains("simulated", outcome.Error);
    }

    [Theory]
    [InlineData("simulate flights", "featurefn simulate flights")]
    [InlineData("simulate flights --out a.csv --rows 0", "featurefn simulate flights")]
    [InlineData("simulate trains", "featurefn simulate")]
    [InlineData("simulation", "featurefn")]
    public async Task A_wrong_call_points_to_the_help_of_the_whole_command(string call, string command)
    {
        var outcome = await _project.RunAsync(call.Split(' '));

        Assert.Contains($"See '{command} --help'.", outcome.Error);
    }

    [Theory]
    [InlineData("--out a.csv --month 2024-13", "--month")]
    [InlineData("--out a.csv --rows 0", "--rows")]
    [InlineData("--out a.csv --delay-shift 5000", "--delay-shift")]
    [InlineData("--out a.parquet", ".csv")]
    public async Task A_wrong_call_writes_nothing(string options, string cause)
    {
        var outcome = await _project.RunAsync(["simulate", "flights", .. options.Split(' ')]);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error);
        Assert.Empty(Directory.GetFileSystemEntries(_project.Root));
    }
}
