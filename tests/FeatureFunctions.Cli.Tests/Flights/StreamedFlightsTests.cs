using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Cli.Tests.Flights;

public class StreamedFlightsTests
{
    [Fact]
    public async Task The_month_shuffled_with_repeats_and_a_kill_in_mid_stream_gives_the_expected_values()
    {
        var lines = File.ReadAllLines(FlightsProject.Oklahoma);
        var random = new Random(1);
        string[] rows = [.. lines[1..], .. random.GetItems(lines[1..], 1214)];
        random.Shuffle(rows);
        await using var project = await FlightsProject.StartAsync();
        File.WriteAllLines(project.Folder.PathTo("first.csv"), [lines[0], .. rows[..4000]]);
        File.WriteAllLines(project.Folder.PathTo("rest.csv"), [lines[0], .. rows[4000..]]);

        // The kill comes as soon as the last batch is acknowledged, before its windows are written. Those events are
        // not sent again.
        await project.RunAsync("send", "flights", "first.csv", "--rate", "4000");
        await project.RestartAsync("KILL");
        var sent = (await project.RunAsync("send", "flights", "rest.csv", "--json")).Json;

        Assert.Equal((3282, 0), (sent.GetProperty("accepted").GetInt32(), sent.GetProperty("rejected").GetInt32()));
        await project.RunAsync("materialize");
        await project.AssertOklahomaAsync();
    }

    [Theory]
    [InlineData("upload", "send")]
    [InlineData("send", "upload")]
    [InlineData("upload", "send", true)]
    public async Task Half_uploaded_and_half_streamed_with_an_overlap_gives_the_expected_values(
        string first,
        string second,
        bool atOnce = false
    )
    {
        var lines = File.ReadAllLines(FlightsProject.Oklahoma);
        await using var project = await FlightsProject.StartAsync();
        File.WriteAllLines(project.Folder.PathTo("upload.csv"), lines[..3500]);
        File.WriteAllLines(project.Folder.PathTo("send.csv"), [lines[0], .. lines[2500..]]);
        Task RunAsync(string command) =>
            project.RunAsync([
                command,
                "flights",
                $"{command}.csv",
                .. command == "send" ? ["--rate", "1500"] : Array.Empty<string>(),
            ]);

        var running = RunAsync(first);
        if (!atOnce)
            await running;
        await Task.WhenAll(running, RunAsync(second));

        await Eventually.TrueAsync(async () =>
            await project.OnlineAverageAsync("13851", "2023-02-01T03:00Z") == 234 / 7.0
        );
        await project.RunAsync("materialize");
        await project.AssertOklahomaAsync();
    }

    [Fact]
    public async Task Shifted_to_now_the_newest_flight_takes_off_now_and_a_bad_one_is_a_dead_letter()
    {
        await using var project = await FlightsProject.StartAsync();
        project.Folder.Write(
            "old.csv",
            """
            FlightDate,Reporting_Airline,FlightNum,OriginAirportID,Origin,CRSDepTime,DepDelay,ArrDelay,TaxiOut,Distance,Cancelled,Diverted
            2023-01-05,AA,1,13851,OKC,0600,10,5,10,481,0,0
            2023-01-05,AA,2,13851,OKC,0700,20,25,10,481,0,0
            2023-01-05,AA,3,1,ZZZZ,0700,20,25,10,481,0,0

            """
        );
        var before = TimeProvider.System.Now() - Micros.Second;

        await project.RunAsync("send", "flights", "old.csv", "--shift-to-now");

        await project.RunAsync("materialize");
        var times = (await project.LinesAsync("instances", "flights"))[1..]
            .Select(line => Micros.From(DateTimeOffset.Parse(line.Split(',')[^1])))
            .ToList();
        Assert.InRange(times[1], before, TimeProvider.System.Now());
        Assert.Equal(70 * Micros.Minute, times[1] - times[0]);
        Assert.Equal(15, await project.OnlineAverageAsync("13851", Micros.Format(times[1] + Micros.Hour)));
        Assert.Contains(
            "origin = ZZZZ",
            Assert
                .Single((await project.RunAsync("dead-letters", "--json")).Json.EnumerateArray())
                .GetProperty("reason")
                .GetString()
        );
        Assert.Equal(
            "Replayed 0 events; 1 are still bad.\n",
            (await project.RunAsync("dead-letters", "--replay")).Output
        );
        Assert.Equal("Discarded 1 dead letters.\n", (await project.RunAsync("dead-letters", "--discard")).Output);
        Assert.Equal(0, (await project.RunAsync("dead-letters", "--json")).Json.GetArrayLength());
    }
}
