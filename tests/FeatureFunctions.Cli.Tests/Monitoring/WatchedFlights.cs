using System.Net.Http.Json;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Tests.Fixtures;
using Value = FeatureFunctions.Core.Data.Value;

namespace FeatureFunctions.Cli.Tests.Monitoring;

/// <summary>
/// One running flights project for all the tests here: simulated January and February alike, March with later
/// departures, and a model trained on January. Tests add events in other months only.
/// </summary>
public sealed class WatchedFlights : IAsyncLifetime
{
    public const string Markup = "<img src=x onerror=alert(1)><b>&amp;";
    public const string Header =
        "FlightDate,Reporting_Airline,FlightNum,OriginAirportID,Origin,CRSDepTime,DepDelay,ArrDelay,TaxiOut,Distance,Cancelled,Diverted\n";

    internal FlightsProject Project { get; private set; }

    internal Chromium Chromium { get; } = new();

    public async ValueTask InitializeAsync()
    {
        Project = await FlightsProject.StartAsync();
        await Task.WhenAll(SimulateAsync(1, 0), SimulateAsync(2, 0), SimulateAsync(3, 20));
        await Project.RunAsync(
            "upload",
            "flights",
            "simulated-2024-01.csv",
            "simulated-2024-02.csv",
            "simulated-2024-03.csv"
        );
        await Project.RunAsync("train", "flight_delay", "--split", "2024-02-01", "--to", "2024-03-01");

        Task SimulateAsync(int month, int shift) =>
            Project.RunAsync(
                "simulate",
                "flights",
                "--month",
                $"2024-0{month}",
                "--seed",
                $"{month}",
                "--rows",
                "20000",
                "--delay-shift",
                $"{shift}",
                "--out",
                $"simulated-2024-0{month}.csv"
            );
    }

    /// <summary>A flight that takes off at 14:00 UTC plus its delay, on a day of June 2024.</summary>
    public static string Flight(int day, int number, string airport, int delay) =>
        $"2024-06-{day:D2},ZZ,{number},{airport},OKC,0850,{delay},{delay},10,481,0,0\n";

    /// <summary>Changes every delay in an airport's online item, behind the platform's back.</summary>
    public async Task AlterItemAsync(string airport)
    {
        var view = (await Project.Dev.Registry.LatestAsync(default)).Required().Project.View("airport");
        await Project.Dev.Stores.ChangeHeadAsync(view, airport, head =>
            head with
            {
                Newest = [.. head.Newest.Select(known => known with { Inputs = [Value.Of(999.0)] })],
            }
        );
    }

    public async Task DescribeViewAsync(string description)
    {
        var files = (await Project.Dev.Registry.LatestAsync(default)).Required().Project.Files;
        var yaml = File.ReadAllText(Project.Folder.PathTo("features.yaml"))
            .Replace("description: How late", $"description: {description}How late");
        using var answer = await Project.Dev.Api.PutAsJsonAsync("definitions", new { yaml, lookups = files.Lookups });
        answer.EnsureSuccessStatusCode();
    }

    public async ValueTask DisposeAsync()
    {
        await Chromium.DisposeAsync();
        await (Project?.DisposeAsync() ?? default);
    }
}

[CollectionDefinition(nameof(WatchedFlights))]
public sealed class WatchedFlightsTests : ICollectionFixture<WatchedFlights>;
