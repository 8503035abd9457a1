using System.Globalization;
using System.Text;

namespace FeatureFunctions.Cli.Simulation;

/// <summary>
/// Writes flights as the Bureau of Transportation Statistics' monthly on-time download has them: 109 named columns and
/// a trailing comma, text and clock times in quotes, measures with two decimals. A CSV library cannot be told to quote
/// like that.
/// </summary>
internal sealed class BtsWriter(Stream output)
{
    private const int LongestRow = 4096;
    private const int MinutesPerDay = 24 * 60;

    private readonly byte[] _buffer = new byte[1 << 18];
    private int _length;

    private static ReadOnlySpan<byte> NoDiversion => "\"\",,,\"\",,,\"\",\"\","u8;

    public void Write(IEnumerable<Flight> flights, Action<long> reportRows, CancellationToken cancellation)
    {
        var rows = 0L;
        foreach (var name in ColumnNames())
            Text(name);
        Raw("\n"u8);
        foreach (var flight in flights)
        {
            Identity(flight);
            Departure(flight);
            Arrival(flight);
            Totals(flight);
            Diversions(flight);
            Raw("\n"u8);
            rows++;
            if (_length > _buffer.Length - LongestRow)
                Flush();
        }
        Flush();

        void Flush()
        {
            cancellation.ThrowIfCancellationRequested();
            output.Write(_buffer, 0, _length);
            _length = 0;
            reportRows(rows);
        }
    }

    private static IEnumerable<string> ColumnNames()
    {
        static string Each(string prefix, string names) =>
            prefix + names.Replace(" ", $" {prefix}", StringComparison.Ordinal);
        const string place = "AirportID AirportSeqID CityMarketID  CityName State StateFips StateName Wac";
        const string diversion = "Airport AirportID AirportSeqID WheelsOn TotalGTime LongestGTime WheelsOff TailNum";
        string[] groups =
        [
            "Year Quarter Month DayofMonth DayOfWeek FlightDate Reporting_Airline DOT_ID_Reporting_Airline "
                + "IATA_CODE_Reporting_Airline",
            "Tail_Number Flight_Number_Reporting_Airline",
            Each("Origin", place),
            Each("Dest", place),
            "CRSDepTime DepTime DepDelay DepDelayMinutes DepDel15 DepartureDelayGroups DepTimeBlk TaxiOut WheelsOff",
            "WheelsOn TaxiIn CRSArrTime ArrTime ArrDelay ArrDelayMinutes ArrDel15 ArrivalDelayGroups ArrTimeBlk",
            "Cancelled CancellationCode Diverted CRSElapsedTime ActualElapsedTime AirTime Flights "
                + "Distance DistanceGroup",
            "CarrierDelay WeatherDelay NASDelay SecurityDelay LateAircraftDelay FirstDepTime "
                + "TotalAddGTime LongestAddGTime",
            Each("Div", "AirportLandings ReachedDest ActualElapsedTime ArrDelay Distance"),
            .. Enumerable.Range(1, 5).Select(n => Each($"Div{n}", diversion)),
        ];
        return groups.SelectMany(group => group.Split(' '));
    }

    private void Identity(in Flight flight)
    {
        var (year, month, day) = flight.Date;
        Whole(year);
        Whole((month + 2) / 3);
        Whole(month);
        Whole(day);
        Whole((int)flight.Date.DayOfWeek);
        new DateOnly(year, month, day).TryFormat(
            _buffer.AsSpan(_length),
            out var written,
            "O",
            CultureInfo.InvariantCulture
        );
        _length += written;
        Raw(","u8);
        Text(flight.Carrier.Code);
        Whole(flight.Carrier.DotId);
        Text(flight.Carrier.Code);
        TailNumber(flight);
        Raw("\""u8);
        Digits(flight.Number);
        Raw("\","u8);
        Raw(flight.Origin.Cells);
        Raw(flight.Destination.Cells);
    }

    private void Departure(in Flight flight)
    {
        var left = flight.Cancellation is null;
        var scheduled = flight.Origin.ClockAt(flight.ScheduledAt);
        Clock(scheduled);
        Clock(left ? flight.Origin.ClockAt(flight.ScheduledAt + flight.DepartureDelay) : null);
        Delay(left ? flight.DepartureDelay : null);
        Block(scheduled);
        Measure(left ? flight.TaxiOut : null);
        Clock(left ? flight.Origin.ClockAt(flight.WheelsOffAt) : null);
    }

    private void Arrival(in Flight flight)
    {
        var landed = flight.Cancellation is null;
        var scheduled = flight.Destination.ClockAt(flight.ScheduledAt + flight.ScheduledElapsed);
        Clock(landed ? flight.Destination.ClockAt(flight.ArrivedAt - flight.TaxiIn) : null);
        Measure(landed ? flight.TaxiIn : null);
        Clock(scheduled);
        Clock(landed ? flight.Destination.ClockAt(flight.ArrivedAt) : null);
        Delay(landed && flight.DivertedTo is null ? flight.ArrivalDelay : null);
        Block(scheduled);
    }

    private void Totals(in Flight flight)
    {
        var asPlanned = flight is { Cancellation: null, DivertedTo: null };
        Measure(flight.Cancellation is null ? 0 : 1);
        Text(flight.Cancellation);
        Measure(flight.DivertedTo is null ? 0 : 1);
        Measure(flight.ScheduledElapsed);
        Measure(asPlanned ? flight.Elapsed : null);
        Measure(asPlanned ? flight.AirTime : null);
        Measure(1);
        Measure(flight.Miles);
        Whole(Math.Min((flight.Miles / 250) + 1, 11));
        if (asPlanned && flight.ArrivalDelay >= 15)
            Causes(flight);
        else
            Raw(",,,,,"u8);
        Raw("\"\",,,"u8);
    }

    // A late arrival is shared out among carrier, weather, air traffic, security and a late aircraft.
    private void Causes(in Flight flight)
    {
        var atGate = Math.Max(0, Math.Min(flight.DepartureDelay, flight.ArrivalDelay));
        var blame = flight.Tail % 10;
        Measure(blame is > 0 and < 5 ? atGate : 0);
        Measure(blame == 0 ? atGate : 0);
        Measure(flight.ArrivalDelay - atGate);
        Measure(0);
        Measure(blame >= 5 ? atGate : 0);
    }

    private void Diversions(in Flight flight)
    {
        if (flight.DivertedTo is { } other)
        {
            var landedAt = flight.WheelsOffAt + (flight.AirTime * 2 / 3);
            Raw("1,1.00,"u8);
            Measure(flight.Elapsed);
            Measure(flight.ArrivalDelay);
            Measure(0);
            Text(other.Code);
            Whole(other.Id);
            Whole((other.Id * 100) + 1);
            Clock(other.ClockAt(landedAt));
            Measure(flight.DiversionStop);
            Measure(flight.DiversionStop);
            Clock(other.ClockAt(landedAt + flight.DiversionStop));
            TailNumber(flight);
        }
        else
        {
            Raw("0,,,,,"u8);
            Raw(NoDiversion);
        }
        for (var further = 0; further < 4; further++)
            Raw(NoDiversion);
    }

    private void Delay(int? minutes)
    {
        if (minutes is not { } delay)
        {
            Raw(",,,,"u8);
            return;
        }
        Measure(delay);
        Measure(Math.Max(delay, 0));
        Measure(delay >= 15 ? 1 : 0);
        Whole(Math.Clamp((int)Math.Floor(delay / 15.0), -2, 12));
    }

    private void TailNumber(in Flight flight)
    {
        Raw("\"N"u8);
        Digits(flight.Tail);
        _length += Encoding.ASCII.GetBytes(flight.Carrier.Code, _buffer.AsSpan(_length));
        Raw("\","u8);
    }

    // Midnight is 2400, never 0000.
    private void Clock(int? minuteOfDay)
    {
        Raw("\""u8);
        if (minuteOfDay is { } minute)
            HourAndMinute(minute == 0 ? MinutesPerDay : minute);
        Raw("\","u8);
    }

    // The hour in which a time lies, with all before 06:00 as one block.
    private void Block(int minuteOfDay)
    {
        var hour = minuteOfDay == 0 ? 23 : minuteOfDay / 60;
        Raw("\""u8);
        HourAndMinute(hour < 6 ? 1 : hour * 60);
        Raw("-"u8);
        HourAndMinute((Math.Max(hour, 5) * 60) + 59);
        Raw("\","u8);
    }

    private void HourAndMinute(int minutes) => Digits((minutes / 60 * 100) + (minutes % 60), "D4");

    private void Measure(int? number)
    {
        if (number is { } known)
            Digits(known);
        Raw(number is null ? ","u8 : ".00,"u8);
    }

    private void Whole(int number)
    {
        Digits(number);
        Raw(","u8);
    }

    private void Text(string? text)
    {
        Raw("\""u8);
        _length += Encoding.ASCII.GetBytes(text, _buffer.AsSpan(_length));
        Raw("\","u8);
    }

    private void Digits(int number, ReadOnlySpan<char> format = default)
    {
        number.TryFormat(_buffer.AsSpan(_length), out var written, format, CultureInfo.InvariantCulture);
        _length += written;
    }

    private void Raw(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_buffer.AsSpan(_length));
        _length += bytes.Length;
    }
}
