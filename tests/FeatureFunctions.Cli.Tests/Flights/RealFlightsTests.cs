using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Flights;

public class RealFlightsTests
{
    [Fact]
    public async Task The_Oklahoma_month_goes_from_upload_to_a_prediction_that_uses_a_stored_average()
    {
        var file = FlightsProject.Oklahoma;
        await using var project = await FlightsProject.StartAsync();

        var upload = (await project.RunAsync("upload", "flights", file, "--json")).Json[0];

        Assert.Equal(
            ("succeeded", 6068, 6068, 0),
            (
                upload.GetProperty("status").GetString(),
                upload.GetProperty("rows").GetInt32(),
                upload.GetProperty("accepted").GetInt32(),
                upload.GetProperty("rejected").GetInt32()
            )
        );
        await project.AssertOklahomaAsync();

        var trained = (await project.RunAsync("train", "flight_delay", "--split", "2023-01-20T00:00Z", "--json")).Json;
        Assert.Equal(
            (3612, 2305),
            (trained.GetProperty("train_rows").GetInt32(), trained.GetProperty("test_rows").GetInt32())
        );
        Assert.InRange(trained.GetProperty("auc").GetDouble(), 0.96, 0.99);

        var window = (await project.LinesAsync("export", "airport"))
            .Where(line => line.StartsWith("13851,", StringComparison.Ordinal))
            .ToArray()[^4]
            .Split(',');
        var answer = await project.PostAsync(
            $"predict/flight_delay?at={window[1]}",
            new
            {
                airport_id = 13851,
                distance_miles = 481.0,
                departure_delay_minutes = 60,
                taxi_out_minutes = 13,
            }
        );
        Assert.Equal(
            double.Parse(window[2]),
            answer.GetProperty("inputs").GetProperty("average_departure_delay").GetDouble()
        );
        Assert.Equal("PRESENT", answer.GetProperty("statuses").GetProperty("average_departure_delay").GetString());
        Assert.InRange(answer.GetProperty("prediction").GetDouble(), 0.9, 1);
    }

    [Fact]
    public async Task The_month_cut_in_three_gives_the_same_in_any_order_at_once_and_twice()
    {
        var lines = File.ReadAllLines(FlightsProject.Oklahoma);
        await using var project = await FlightsProject.StartAsync("--online", "cosmos");
        foreach (var (index, part) in lines.Skip(1).Chunk(2023).Index())
            File.WriteAllLines(project.Folder.PathTo($"{index}.csv"), [lines[0], .. part]);

        await project.RunAsync("upload", "flights", "2.csv", "0.csv", "1.csv");
        await project.AssertOklahomaAsync();
        var airports = await project.LinesAsync("export", "airport");
        var flights = await project.LinesAsync("export", "flight");

        await Task.WhenAll("0121".Select(index => project.RunAsync("upload", "flights", $"{index}.csv")));
        await project.RunAsync("upload", "flights", FlightsProject.Oklahoma);
        Assert.Equal(airports, await project.LinesAsync("export", "airport"));
        Assert.Equal(flights, await project.LinesAsync("export", "flight"));

        // The Cosmos server keeps nothing, so these values come from the refill.
        await project.RestartAsync("TERM", "--online", "cosmos");
        await project.AssertOnlineIsOfflineAsync();
    }

    [Fact]
    public async Task Every_layout_of_the_download_loads_through_the_same_definitions()
    {
        string[] names =
        [
            "prezip-2020-12.csv",
            "prezip-2020-12.zip",
            "selector-2019-01.csv",
            "boston-saved-by-r-2018-01.csv",
        ];
        var files = Array.ConvertAll(names, name => Repository.SharedData($"bts/{name}"));
        await using var project = await FlightsProject.StartAsync();

        var results = (await project.RunAsync(["upload", "flights", .. files, "--json"])).Json.EnumerateArray();

        Assert.Equal(
            [(199, 0), (199, 0), (4999, 0), (2470, 0)],
            results.Select(result =>
                (result.GetProperty("accepted").GetInt32(), result.GetProperty("rejected").GetInt32())
            )
        );
        Assert.Equal(1 + 199 + 4999 + 2470, (await project.LinesAsync("instances", "flights")).Length);
    }
}
