using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

public class BtsFileTests
{
    private static readonly ReadPlan Flights = Plan(
        new("flight_date", DataType.Date) { From = ["FL_DATE"], Optional = true },
        new("carrier", DataType.String) { From = ["Reporting_Airline", "OP_UNIQUE_CARRIER", "UniqueCarrier"] },
        new("number", DataType.Long) { From = ["Flight_Number_Reporting_Airline", "OP_CARRIER_FL_NUM", "FlightNum"] },
        new("origin", DataType.String),
        new("dep_delay", DataType.Double),
        new("distance", DataType.Double) { Min = Value.Of(0.0) },
        new("cancelled", DataType.Bool)
    );

    private static Task<Loaded> Read(string name) =>
        From(InputFile.Local(Repository.SharedData($"bts/{name}")), Flights);

    [Theory]
    [InlineData("oklahoma-2023-01.csv", 6068, "2023-01-01|AA|1952|OKC|-4|940|false")]
    [InlineData("prezip-2020-12.csv", 199, "2020-12-01|9E|4628|CVG|81|752|false")]
    [InlineData("prezip-2020-12.zip", 199, "2020-12-01|9E|4628|CVG|81|752|false")]
    [InlineData("selector-2019-01.csv", 4999, "2019-01-06|9E|3280|ATL|-2|83|false")]
    [InlineData("boston-saved-by-r-2018-01.csv", 2470, "2018-01-26|UA|203|BOS|29|867|false")]
    [InlineData("kaggle-2024-commas.csv", 10_000, "2024-04-18|MQ|3535|DFW|-3|835|false")]
    [InlineData("houston-2011.csv.gz", 227_496, "|AA|428|IAH|0|224|false")]
    public async Task Real_files_load_whole(string name, int rows, string first)
    {
        var loaded = await Read(name);
        Assert.Empty(loaded.Rejected);
        Assert.Equal((rows, first), (loaded.Lines.Length, Show(loaded.Batches[0].Rows).First()));
    }

    [Fact]
    public async Task Both_Kaggle_files_give_the_same_rows() =>
        Assert.Equal((await Read("kaggle-2024-commas.csv")).Rows, (await Read("kaggle-2024-semicolons.csv")).Rows);

    [Fact]
    public async Task The_first_ten_days_of_a_month_load()
    {
        var lines = System
            .IO.File.ReadLines(Repository.SharedData("bts/oklahoma-2023-01.csv"))
            .Where((line, i) => i == 0 || int.Parse(line.Split(',')[3]) <= 10);
        var loaded = await From(File(string.Join('\n', lines)), Flights);
        Assert.Equal(
            Enumerable.Range(1, 10).Select(day => $"2023-01-{day:00}"),
            loaded.Rows.Select(row => row[..10]).Distinct().Order()
        );
    }
}
