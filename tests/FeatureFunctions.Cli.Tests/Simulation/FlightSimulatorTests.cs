using System.Text;
using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using FeatureFunctions.Cli.Simulation;

namespace FeatureFunctions.Cli.Tests.Simulation;

public sealed partial class FlightSimulatorTests
{
    private static readonly FlightSimulation March = new(Seed: 1, new(2024, 3), Rows: 30_000);

    [Fact]
    public void A_seed_fixes_the_file()
    {
        var small = March with { Rows = 100 };

        Assert.Equal(Csv(small), Csv(small));
        Assert.NotEqual(Csv(small), Csv(small with { Seed = 2 }));
        Assert.Equal(101, Csv(small).Count(letter => letter == '\n'));
    }

    [Fact]
    public void The_header_is_the_real_one_and_every_kind_of_real_row_has_its_like()
    {
        var real = File.ReadAllLines(Repository.SharedData("bts/prezip-2020-12.csv"));
        var simulated = Csv(March with { Rows = 3000 }).Split('\n');

        Assert.Equal(real[0], simulated[0]);
        Assert.Subset(
            simulated.Skip(1).Select(Shape).ToHashSet(),
            real.Skip(1).Where(row => row.Contains("\"\",,,0,,,,,")).Select(Shape).ToHashSet()
        );
    }

    [Fact]
    public void A_month_holds_together_as_real_ones_do()
    {
        var path = Path.GetTempFileName();
        File.WriteAllText(path, Csv(March));
        using var duck = new DuckDBConnection("DataSource=:memory:");
        duck.Open();
        double Ask(string sql)
        {
            using var command = duck.CreateCommand();
            command.CommandText = sql;
            return Convert.ToDouble(command.ExecuteScalar());
        }
        Ask(
            $"""
            set autoinstall_known_extensions = false;
            create macro clock(t) as t::int // 100 * 60 + t::int % 100;
            create table f as select *, clock(CRSDepTime) + DepDelay + TaxiOut as off from read_csv('{path}', header = true, sample_size = -1);
            create table hours as select Origin, DayofMonth * 24 + CRSDepTime::int // 100 as hour, avg(least(DepDelay, 60)) as delay from f group by all;
            select 1
            """
        );
        var bytesPerRow = new FileInfo(path).Length / 30_000;
        File.Delete(path);

        Assert.InRange(bytesPerRow, 420, 480);
        Assert.Equal(111, Ask("select count(*) from (describe f)"));
        Assert.Equal(
            30_000,
            Ask(
                "select count(distinct (FlightDate, Reporting_Airline, Flight_Number_Reporting_Airline, OriginAirportID)) from f"
            )
        );
        Assert.Equal(
            0,
            Ask("select count(*) from f where off % 1440 <> clock(WheelsOff) % 1440 and DayofMonth not in (9, 10)")
        ); // The clocks change.
        Assert.Equal(
            0,
            Ask(
                "select count(*) from f where ArrDelay <> DepDelay + TaxiOut + AirTime + TaxiIn - CRSElapsedTime or Origin = Dest"
            )
        );
        Assert.Equal(
            0,
            Ask("select count(*) from f where (ArrDelay is null) <> (Cancelled + Diverted > 0) or WheelsOff::int = 0")
        );
        Assert.InRange(Ask("select avg(Cancelled) from f"), 0.005, 0.03);
        Assert.InRange(Ask("select avg(Diverted) from f"), 0.001, 0.005);
        Assert.InRange(Ask("select avg(ArrDel15) from f"), 0.12, 0.3);
        Assert.InRange(Ask("select avg((off > 1440)::int) from f"), 0.002, 0.03);
        Assert.InRange(Ask("select count(*) from f where WheelsOff::int = 2400"), 1, 100);
        Assert.InRange(Ask("select count(*) from f where OriginAirportID = 13851 and Origin = 'OKC'"), 500, 2000);
        Assert.InRange(
            Ask(
                "select corr(a.delay, b.delay) from hours a join hours b on a.Origin = b.Origin and a.hour = b.hour + 2"
            ),
            0.1,
            1
        );
    }

    [Fact]
    public void A_full_month_uses_some_350_airports_and_repeats_no_flight()
    {
        var firstDay = new FlightSimulator(March with { Rows = 600_000 })
            .Flights()
            .TakeWhile(flight => flight.Date.Day == 1)
            .ToList();

        Assert.InRange(firstDay.DistinctBy(flight => flight.Origin.Id).Count(), 330, 380);
        Assert.Equal(
            firstDay.Count,
            firstDay.DistinctBy(flight => (flight.Carrier, flight.Number, flight.Origin.Code)).Count()
        );
    }

    [Fact]
    public void A_shift_moves_every_delay()
    {
        static IEnumerable<int> Delays(int shift) =>
            new FlightSimulator(March with { Rows = 500, DelayShift = shift })
                .Flights()
                .Where(flight => flight.Cancellation is null)
                .Select(flight => flight.DepartureDelay);

        Assert.Equal(Delays(0).Select(delay => delay + 20), Delays(20));
    }

    private static string Csv(FlightSimulation simulation)
    {
        var file = new MemoryStream();
        new BtsWriter(file).Write(new FlightSimulator(simulation).Flights(), _ => { }, default);
        return Encoding.UTF8.GetString(file.ToArray());
    }

    // Keeps of each cell only whether it is empty, quoted, whole or with decimals.
    private static string Shape(string row) =>
        WholePart().Replace(Quoted().Replace(row.Replace("\"\"", "E"), "Q"), "9");

    [GeneratedRegex("\"[^\"]+\"")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"(?<![.\d])-?\d+")]
    private static partial Regex WholePart();
}
