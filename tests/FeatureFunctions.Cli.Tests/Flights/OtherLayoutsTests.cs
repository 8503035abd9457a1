using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Flights;

/// <summary>Real files that the flights example cannot read, with definitions written for them.</summary>
public sealed class OtherLayoutsTests
{
    // The date is that of the schedule and the clock time that of the departure, which a delay can push past midnight.
    private const string Houston = """
        project: houston
        entities:
          airport: { keys: [origin] }
          carrier: { keys: [carrier] }
        sources:
          flights:
            columns:
              year: long
              month: long
              day: { type: long, from: [DayofMonth] }
              dep_time: long
              carrier: { type: string, from: [UniqueCarrier] }
              flight_num: long
              origin: string
              dep_delay: double
              arr_delay: double
              distance: double
              cancelled: bool
            derive:
              days_late: case when hhmm(dep_time) < minutes(dep_delay) then 1 else 0 end
              departed_at: make_date(year, month, day) + days(days_late) + hhmm(coalesce(dep_time, 0))
            event_id: [year, month, day, carrier, flight_num, origin]
            event_time: departed_at
            time_zone: America/Chicago
        views:
          airport:
            entity: airport
            source: flights
            where: not cancelled
            window: { kind: hopping, size: 4h, every: 1h }
            features:
              airport_delay: { agg: avg, of: dep_delay }
          carrier:
            entity: carrier
            source: flights
            where: not cancelled
            window: { kind: trailing, size: 1d, closed: left }
            features:
              carrier_delay: { agg: avg, of: dep_delay }
        services:
          late:
            request: { distance: double, dep_delay: double }
            features: ["airport:*", "carrier:*"]
            training: { source: flights, where: not cancelled, label: arr_delay > 15 }
        """;

    private const string Kaggle = """
        project: kaggle
        entities:
          airport: { keys: [origin] }
        sources:
          commas: &source
            columns: { fl_date: date, op_unique_carrier: string, op_carrier_fl_num: long, origin: string, crs_dep_time: long, dep_delay: double, distance: double }
            derive: { at: fl_date + hhmm(crs_dep_time) }
            event_id: [fl_date, op_unique_carrier, op_carrier_fl_num, origin]
            event_time: at
          semicolons: *source
        views:
          commas: &view
            entity: airport
            source: commas
            window: { kind: trailing, size: 7d }
            features: { delay: { agg: avg, of: dep_delay }, miles: { agg: sum, of: distance }, number: { agg: last, of: op_carrier_fl_num } }
          semicolons: { <<: *view, source: semicolons }
        """;

    [Fact]
    public async Task The_Houston_year_goes_from_its_gzip_to_a_prediction_with_the_features_that_SQL_gives()
    {
        var file = Repository.SharedData("bts/houston-2011.csv.gz");
        using var folder = new ProjectFolder();
        folder.Write("features.yaml", Houston);
        await using var dev = await folder.StartDevAsync();

        Assert.Contains(
            "227496 rows, 227496 accepted (0 of them repeats), 0 rejected",
            (await folder.SucceedAsync("upload", "flights", file)).Output
        );
        var trained = await folder.SucceedAsync(
            "train",
            "late",
            "--from",
            "2011-10-01",
            "--split",
            "2011-12-01",
            "--json"
        );
        using var answer = await dev.Api.PostAsJsonAsync(
            "predict/late?at=2012-01-01T06:30Z",
            new
            {
                origin = "IAH",
                carrier = "CO",
                distance = 964,
                dep_delay = 60,
            }
        );

        Assert.InRange(trained.Json.GetProperty("auc").GetDouble(), 0.85, 0.99);
        var predicted = await answer.Content.ReadFromJsonAsync<JsonElement>();
        Assert.InRange(predicted.GetProperty("prediction").GetDouble(), 0.9, 1);
        using var duck = new Duck();
        var expected = duck.Rows(
            $"""
            with clock as (select *, DepTime // 100 * 60 + DepTime % 100 as minute from read_csv('{file}', nullstr = 'NA', sample_size = -1) where Cancelled = 0),
            flights as (select *, make_date(Year, Month, DayofMonth) + to_minutes(minute + if(minute < DepDelay, 1440, 0)) as local from clock)
            select avg(DepDelay) filter (Origin = 'IAH' and local >= '2011-12-31 20:00' and local < '2012-01-01 00:00'),
                   avg(DepDelay) filter (UniqueCarrier = 'CO' and local >= '2011-12-31 00:30' and local < '2012-01-01 00:30')
            from flights
            """
        )[0];
        Assert.Equal(
            (double)expected[0],
            predicted.GetProperty("inputs").GetProperty("airport_delay").GetDouble(),
            1e-9
        );
        Assert.Equal(
            (double)expected[1],
            predicted.GetProperty("inputs").GetProperty("carrier_delay").GetDouble(),
            1e-9
        );
    }

    [Fact]
    public async Task The_two_Kaggle_files_give_identical_features()
    {
        string[] forms = ["commas", "semicolons"];
        var files = forms.ToDictionary(form => form, form => Repository.SharedData($"bts/kaggle-2024-{form}.csv"));
        using var folder = new ProjectFolder();
        folder.Write("features.yaml", Kaggle);
        await using var dev = await folder.StartDevAsync();

        var tables = await Task.WhenAll(
            forms.Select(async form =>
            {
                Assert.Contains(
                    "10000 accepted (0 of them repeats), 0 rejected",
                    (await folder.SucceedAsync("upload", form, files[form])).Output
                );
                await folder.SucceedAsync("export", form, "--out", $"{form}.csv");
                return File.ReadAllLines(folder.PathTo($"{form}.csv"));
            })
        );

        Assert.Equal(1 + 10_000, tables[0].Length);
        Assert.Equal(tables[0], tables[1]);
    }
}
