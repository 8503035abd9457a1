using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Core.Expressions;
using NodaTime;

namespace FeatureFunctions.Core.Tests.Definitions;

public sealed class FlightExampleTests
{
    private static readonly Project Flights = ProjectLoader.LoadFolder(Repository.PathTo("examples/flights"));

    [Fact]
    public void The_example_loads_with_every_name_resolved()
    {
        Assert.Equal("hopping 4h every 1h", Flights.View("airport").DescribeWindow());
        Assert.False(Flights.View("flight@1").Online);
        var service = Flights.Service("flight_delay");
        Assert.Equal([new Field("airport_id", DataType.String)], service.Keys);
        Assert.Equal(
            ["distance_miles", "departure_delay_minutes", "taxi_out_minutes", "average_departure_delay"],
            service.Inputs.Select(input => input.Name)
        );
        Assert.Equal(DataType.Bool, service.Training.Label.Type);
        Assert.Equal(["airport_zones.csv"], Flights.Files.Lookups.Keys);
    }

    [Fact]
    public void A_late_flight_takes_off_on_the_next_day_in_utc()
    {
        var source = Flights.Source("flights");
        string[] cells =
        [
            "2023-01-31",
            "WN",
            "12",
            "13851",
            "OKC",
            "DAL",
            "2350",
            "25",
            "3",
            "10",
            "481",
            "false",
            "false",
        ];
        var rows = Batch.Of([
            .. source.Columns.Zip(cells, (column, cell) =>
                (column.Name, Column.Of(column.Type, ValueText.Parse(cell, column.Type, DateTimeZone.Utc)))
            ),
        ]);
        rows = source.Derived.Aggregate(rows, (known, derived) =>
            known.With(derived.Name, derived.Expression.Evaluate(known))
        );
        Assert.Equal(
            ["WN//12", "false", "2023-02-01T05:50:00Z", "2023-02-01T06:25:00Z"],
            source.Derived.Select(derived => rows[derived.Name][0].ToString())
        );
    }

    [Fact]
    public void Every_origin_of_the_real_files_has_the_offsets_of_an_independent_list()
    {
        string[] files =
        [
            "boston-saved-by-r-2018-01.csv",
            "houston-2011.csv.gz",
            "kaggle-2024-commas.csv",
            "oklahoma-2023-01.csv",
            "prezip-2020-12.csv",
            "selector-2019-01.csv",
        ];
        var origins = string.Join(
            " union ",
            files.Select(file =>
                $"select origin from read_csv('{Repository.SharedData($"bts/{file}")}', all_varchar = true)"
            )
        );
        using var duck = new Duck();
        duck.Query(
            $"""
            create table zones as select origin, ours.time_zone as ours, theirs.time_zone as theirs from ({origins})
            left join '{Repository.PathTo("examples/flights/airport_zones.csv")}' ours on ours.iata = origin
            left join '{Repository.SharedData("bts/zones-for-checking.csv")}' theirs on theirs.iata = origin
            """
        );
        Assert.InRange((long)duck.Query("select count(theirs) from zones")[0], 250, 500);
        Assert.Empty(
            duck.Query(
                """
                select distinct concat_ws(' ', origin, ours, theirs) from zones, range(timestamptz '2011-01-01', timestamptz '2025-01-01', interval 20 days) days(day)
                where ours is null or timezone(ours, day) <> timezone(theirs, day)
                """
            )
        );
    }
}
