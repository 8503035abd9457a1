using System.Text.Json.Nodes;
using FeatureFunctions.Cli.Tests.Fixtures;
using static FeatureFunctions.Cli.Tests.Fixtures.OutsideReader;

namespace FeatureFunctions.Cli.Tests.Flights;

/// <summary>The stored tables, read by programs that know nothing of ours.</summary>
public class OtherEnginesTests
{
    private const string Header =
        "FlightDate,Reporting_Airline,FlightNum,OriginAirportID,Origin,CRSDepTime,DepDelay,ArrDelay,TaxiOut,Distance,Cancelled,Diverted\n";

    [Fact]
    public async Task DuckDB_reads_the_files_and_chdb_the_Delta_tables_before_and_after_a_correction()
    {
        await using var project = await FlightsProject.StartAsync();
        project.Folder.Write(
            "day.csv",
            Header
                + """
                2023-01-05,AA,1,13851,OKC,0600,10,5,10,481,0,0
                2023-01-05,AA,2,13851,OKC,0700,20,25,10,481,0.00,0.00
                2023-01-05,AA,3,13851,OKC,0800,,,,481,true,false
                """
                + "\n"
        );
        project.Folder.Write("fix.csv", Header + "2023-01-05,AA,2,13851,OKC,0700,80,85,10,481,false,false\n");

        await project.RunAsync("upload", "flights", "day.csv");
        await AssertTablesAsync(
            project,
            ["1,10,2023-01-05 12:20", "2,20,2023-01-05 13:30", "3,-1,2023-01-05 14:00"],
            ["13:00,10", "14:00,15", "15:00,15", "16:00,15", "17:00,20"]
        );
        await project.RunAsync("upload", "flights", "fix.csv");
        await AssertTablesAsync(
            project,
            ["1,10,2023-01-05 12:20", "3,-1,2023-01-05 14:00", "2,80,2023-01-05 14:30"],
            ["13:00,10", "14:00,10", "15:00,45", "16:00,45", "17:00,80", "18:00,80"]
        );
        Assert.Equal(45, await project.OnlineAverageAsync("13851", "2023-01-05T15:00Z"));
    }

    [Fact]
    public async Task chdb_reads_a_table_through_its_checkpoint_once_the_commits_before_it_are_gone()
    {
        await using var project = await FlightsProject.StartAsync();
        for (var number = 0; number < 12; number++)
        {
            // The last two replace earlier uploads, so the checkpoint has files beside it and a commit removes from it.
            project.Folder.Write(
                $"{number % 10}.csv",
                $"{Header}2023-01-05,AA,{number},13851,OKC,0600,10,5,10,481,0,0\n"
            );
            await project.RunAsync("upload", "flights", $"{number % 10}.csv");
        }
        var table = $"{await CopyTablesAsync(project.Folder, project.Dev)}/history/flights";
        for (var version = 0; version <= 10; version++)
            File.Delete($"{table}/_delta_log/{version:D20}.json");

        Assert.Equal(
            Enumerable.Range(2, 10).Select(number => $"{number}"),
            await ChdbAsync($"select number from deltaLakeLocal('{table}') order by toInt64(number)")
        );
        using var duck = new Duck();
        var checkpoint = $"{table}/_delta_log/{10:D20}.checkpoint.parquet";
        var pointer = JsonNode.Parse(File.ReadAllText($"{table}/_delta_log/_last_checkpoint"));
        Assert.Equal(
            [$"{pointer["version"]},{pointer["size"]},1,1,0,10"],
            duck.Query(
                $"""
                select concat_ws(',', 10, count(*), count(protocol), count(metaData.partitionColumns), count(remove), sum(("add".stats->>'numRecords')::int))
                from '{checkpoint}'
                """
            )
        );
    }

    private static async Task AssertTablesAsync(FlightsProject project, string[] history, string[] windows)
    {
        var copy = await CopyTablesAsync(project.Folder, project.Dev);
        using var duck = new Duck();
        Assert.Equal(
            history,
            duck.Query(
                $"""
                select concat_ws(',', number, coalesce(departure_delay_minutes, -1)::int, strftime(_time, '%Y-%m-%d %H:%M'))
                from {LiveFiles(
                    $"{copy}/history/flights"
                )} where flight_date = date '2023-01-05' and is_cancelled = (number = 3) order by _time
                """
            )
        );
        Assert.Equal(
            windows,
            duck.Query(
                $"select strftime(timestamp, '%H:%M') || ',' || average_departure_delay::int from {LiveFiles($"{copy}/features/airport/v1")} order by 1"
            )
        );
        Assert.Equal(
            history,
            await ChdbAsync(
                $"""
                select concat(number, ',', coalesce(departure_delay_minutes, -1), ',', formatDateTime(_time, '%Y-%m-%d %H:%i', 'UTC'))
                from deltaLakeLocal('{copy}/history/flights') order by _time
                """
            )
        );
        Assert.Equal(
            windows,
            await ChdbAsync(
                $"""
                select concat(formatDateTime(timestamp, '%H:%i', 'UTC'), ',', average_departure_delay) from deltaLakeLocal('{copy}/features/airport/v1') order by timestamp
                """
            )
        );
    }

    private static string LiveFiles(string table)
    {
        var actions = Directory
            .GetFiles($"{table}/_delta_log")
            .SelectMany(File.ReadLines)
            .Select(line => JsonNode.Parse(line))
            .ToList();
        IEnumerable<string> Paths(string action) =>
            actions.Select(node => (string)node[action]?["path"]).OfType<string>();
        return $"read_parquet([{string.Join(", ", Paths("add").Except(Paths("remove")).Select(path => $"'{table}/{path}'"))}])";
    }
}
