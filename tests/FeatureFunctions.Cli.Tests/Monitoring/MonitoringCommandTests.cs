using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Monitoring;

[Collection(nameof(WatchedFlights))]
public class MonitoringCommandTests(WatchedFlights flights)
{
    private FlightsProject Project => flights.Project;

    [Fact]
    public async Task Verify_calls_a_late_event_late_fails_on_an_altered_item_and_passes_after_repair()
    {
        Project.Folder.Write("early.csv", WatchedFlights.Header + WatchedFlights.Flight(10, 1, "verified", 10));
        Project.Folder.Write("late.csv", WatchedFlights.Header + WatchedFlights.Flight(10, 2, "verified", 30));
        await Project.RunAsync("upload", "flights", "early.csv");
        await ForgetPredictionsAsync();
        await Project.PostAsync("predict/flight_delay?at=2024-06-10T15:00Z", Request("verified", 0));
        await Project.RunAsync("upload", "flights", "late.csv");
        Assert.Contains(
            "late: airport:average_departure_delay for verified at 2024-06-10T15:00:00Z, in the log of flight_delay: 10, and history gives 20.",
            (await Project.RunAsync("verify")).Output
        );

        await flights.AlterItemAsync("verified");
        var failed = await Project.Folder.RunAsync("verify", "--json");
        var example = Assert.Single(
            failed.Json.GetProperty("features")[0].GetProperty("examples").EnumerateArray(),
            one => one.GetProperty("verdict").GetString() == "fault"
        );
        Assert.Equal(
            (1, "verified", "999", "20"),
            (failed.ExitCode, Text(example, "key"), Text(example, "served"), Text(example, "history"))
        );

        Assert.Contains("No fault in", (await Project.RunAsync("verify", "--repair")).Output);
        Assert.Equal(20, await Project.OnlineAverageAsync("verified", "2024-06-10T15:00Z"));
    }

    [Fact]
    public async Task Drift_flags_the_month_with_shifted_delays_and_not_the_month_like_the_first()
    {
        Assert.Contains(
            "0 of 10 features",
            (await Project.RunAsync("drift", "--baseline", "2024-01", "--current", "2024-02")).Output
        );
        var shifted = await Project.Folder.RunAsync("drift", "--baseline", "2024-01", "--current", "2024-03", "--json");
        Assert.Equal(1, shifted.ExitCode);
        Assert.Equal(
            [
                "flight:departure_delay_minutes",
                "flight:arrival_delay_minutes",
                "airport:average_departure_delay",
                "station:delay_1h",
                "station:delay_6h",
                "airline:carrier_delay_1h",
                "airline:carrier_delay_6h",
            ],
            Drifted(shifted)
        );
        await Project.RunAsync(
            "drift",
            "--baseline",
            "2024-01",
            "--current",
            "2024-03",
            "--features",
            "airport:*",
            "--threshold",
            "50"
        );
    }

    [Fact]
    public async Task Drift_holds_a_models_training_rows_against_a_period_and_against_its_traffic_until_that_is_vacuumed()
    {
        var model = await new Platform.Models.ModelStore(Project.Dev.Stores.Models).GetAsync(
            "flight_delay",
            1,
            default
        );
        var alike = (
            await Project.RunAsync("drift", "flight_delay", "--current", "2024-02", "--json")
        ).Json.GetProperty("features");
        Assert.All(alike.EnumerateArray(), input =>
            Assert.Equal(model.Training.TrainRows, input.GetProperty("baseline").GetProperty("rows").GetInt32())
        );

        await Project.PostAsync("predict/flight_delay", Enumerable.Range(0, 500).Select(i => Request("13851", 60 + i)));
        var traffic = await Project.Folder.RunAsync("drift", "flight_delay", "--json");
        Assert.Equal(1, traffic.ExitCode);
        Assert.Equal(
            559,
            traffic
                .Json.GetProperty("features")[1]
                .GetProperty("current")
                .GetProperty("quantiles")
                .GetProperty("max")
                .GetDouble()
        );

        await ForgetPredictionsAsync();
        Assert.Contains(
            "has logged no prediction since",
            (await Project.Folder.RunAsync("drift", "flight_delay")).Error
        );
    }

    [Theory]
    [InlineData(2, "'January' is not a period", "drift", "--baseline", "January")]
    [InlineData(2, "not both", "drift", "flight_delay", "--features", "airport:*")]
    [InlineData(1, "nothing to compare in the period 2025-01-01", "drift", "--current", "2025-01")]
    [InlineData(2, "'soon' is not a duration", "verify", "--since", "soon")]
    public async Task A_wrong_call_says_why(int exitCode, string cause, params string[] arguments)
    {
        var outcome = await Project.Folder.RunAsync(arguments);
        Assert.Contains(cause, outcome.Error);
        Assert.Equal(exitCode, outcome.ExitCode);
    }

    private async Task ForgetPredictionsAsync()
    {
        (await Project.Dev.Api.GetAsync("serving-log")).Dispose();
        await Project.RunAsync("vacuum", "--keep-log", "1ms");
    }

    private static object Request(string airport, double delay) =>
        new
        {
            airport_id = airport,
            distance_miles = 481,
            departure_delay_minutes = delay,
            taxi_out_minutes = 13,
        };

    private static string Text(JsonElement owner, string name) => owner.GetProperty(name).GetString();

    private static IEnumerable<string> Drifted(CommandOutcome outcome) =>
        outcome
            .Json.GetProperty("features")
            .EnumerateArray()
            .Where(feature => feature.GetProperty("drifted").GetBoolean())
            .Select(feature => Text(feature, "feature"));
}
