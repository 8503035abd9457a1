using System.Text.Json;

namespace FeatureFunctions.Cli.Tests.Fixtures;

/// <summary>The flights example in a folder of its own, with <c>dev</c> running.</summary>
internal sealed class FlightsProject : IAsyncDisposable
{
    public ProjectFolder Folder { get; } = new();

    public RunningDev Dev { get; private set; }

    public static string Oklahoma => Repository.SharedData("bts/oklahoma-2023-01.csv");

    public static async Task<FlightsProject> StartAsync(params string[] options)
    {
        var project = new FlightsProject();
        await project.Folder.SucceedAsync("init", "--example", "flights");
        project.Dev = await project.Folder.StartDevAsync(options);
        return project;
    }

    public async Task RestartAsync(string signal, params string[] options)
    {
        await Dev.StopAsync(signal);
        await Dev.DisposeAsync();
        Dev = await Folder.StartDevAsync(options);
    }

    public Task<CommandOutcome> RunAsync(params string[] arguments) => Folder.SucceedAsync(arguments);

    /// <summary>Runs a command that takes --out, and returns the lines of its CSV.</summary>
    public async Task<string[]> LinesAsync(params string[] arguments)
    {
        var name = $"{Guid.NewGuid():N}.csv";
        await RunAsync([.. arguments, "--out", name]);
        return File.ReadAllLines(Folder.PathTo(name));
    }

    public Task<JsonElement> PostAsync(string route, object body) => Dev.PostAsync(route, body);

    public async Task<double?> OnlineAverageAsync(string airport, string at)
    {
        var answer = await PostAsync(
            $"get-online-features?at={at}",
            new
            {
                features = new[] { "airport:average_departure_delay" },
                entities = new { airport_id = new[] { airport } },
            }
        );
        return answer.GetProperty("results")[1].GetProperty("values")[0].Deserialize<double?>();
    }

    /// <summary>
    /// Each flight's instant and average are the published ones, and serving gives each airport's last window.
    /// </summary>
    public async Task AssertOklahomaAsync()
    {
        await RunAsync("instances", "flights", "--out", "instances.csv");
        var actual = await LinesAsync(
            "training-set",
            "--instances",
            "instances.csv",
            "--features",
            "airport:average_departure_delay"
        );
        var expected = File.ReadAllLines(Repository.SharedData("bts/oklahoma-2023-01.expected.csv"));

        Assert.Equal("flight,airport,station,airline,timestamp,average_departure_delay", actual[0]);
        Assert.Equal(6068, actual.Length - 1);
        Assert.Equal(Parsed(expected), Parsed(Array.ConvertAll(actual, WithoutCodes)));
        await AssertOnlineIsOfflineAsync();

        // The published file has no station and no airline.
        static string WithoutCodes(string line) =>
            string.Join(',', line.Split(',').Where((_, column) => column is not (2 or 3)));

        static IEnumerable<(string, double?)> Parsed(string[] lines) =>
            lines
                .Skip(1)
                .Select(line =>
                    (
                        line[..line.LastIndexOf(',')],
                        line.EndsWith(',') ? (double?)null : double.Parse(line[(line.LastIndexOf(',') + 1)..])
                    )
                )
                .Order();
    }

    public async Task AssertOnlineIsOfflineAsync()
    {
        var windows = (await LinesAsync("export", "airport"))
            .Skip(1)
            .Select(line => line.Split(','))
            .GroupBy(row => row[0])
            .ToList();
        Assert.NotEmpty(windows);
        foreach (var row in windows.SelectMany(airport => airport.TakeLast(4).Take(1)))
            Assert.Equal(row[2].Length == 0 ? null : double.Parse(row[2]), await OnlineAverageAsync(row[0], row[1]));
    }

    public async ValueTask DisposeAsync()
    {
        await Dev.DisposeAsync();
        Folder.Dispose();
    }
}
