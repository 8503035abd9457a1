using NodaTime;

namespace FeatureFunctions.Cli.Simulation;

/// <param name="DelayShift">Minutes added to every departure delay, to make a month that has drifted.</param>
internal sealed record FlightSimulation(int Seed, YearMonth Month, long Rows, int DelayShift = 0);

/// <summary>
/// Makes up a month of flights, one at a time. Every day flies the same timetable. Each airport has a congestion that
/// rises and fades over hours and drives its delays, so that its recent delays say something about its next flight.
/// </summary>
internal sealed class FlightSimulator
{
    private const int RowsPerAirport = 600;
    private const int FewestAirports = 12;
    private const double HourlyPersistence = 0.9;

    private static readonly Carrier[] Carriers =
    [
        new("WN", 19393),
        new("DL", 19790),
        new("AA", 19805),
        new("UA", 19977),
        new("OO", 20304),
        new("YX", 20452),
        new("MQ", 20398),
        new("NK", 20416),
        new("B6", 20409),
        new("AS", 19930),
        new("OH", 20397),
        new("9E", 20363),
        new("F9", 20436),
        new("G4", 20368),
        new("HA", 19690),
    ];

    private readonly FlightSimulation _simulation;
    private readonly Airport[] _airports;
    private readonly int[] _airportsByWeight;
    private readonly Random _chance;
    private readonly long _firstHour;
    private readonly double[][] _congestion;

    public FlightSimulator(FlightSimulation simulation)
    {
        _simulation = simulation;
        _chance = new(unchecked((simulation.Seed * 1_000_003) + (simulation.Month.Year * 12) + simulation.Month.Month));

        // A small month keeps to the busiest airports, so that their windows still hold several flights.
        _airports =
        [
            .. Airport.LoadAll().Take((int)Math.Clamp(simulation.Rows / RowsPerAirport, FewestAirports, int.MaxValue)),
        ];
        _airportsByWeight = [.. _airports.SelectMany((airport, index) => Enumerable.Repeat(index, airport.Weight))];
        _firstHour =
            (simulation.Month.OnDayOfMonth(1).AtMidnight().InUtc().ToInstant().ToUnixTimeSeconds() / 3600) - 24;
        _congestion = [.. _airports.Select(_ => CongestionByHour(34 * 24))];
    }

    public IEnumerable<Flight> Flights()
    {
        var days = _simulation.Month.ToDateInterval();
        foreach (var date in days)
        {
            var timetable = new Random(_simulation.Seed);
            var flown = new int[_airports.Length, Carriers.Length];
            var count = (_simulation.Rows / days.Length) + (date.Day <= _simulation.Rows % days.Length ? 1 : 0);
            for (var i = 0L; i < count; i++)
            {
                var origin = PickAirport(timetable, except: -1);
                var from = _airports[origin];
                var to = _airports[PickAirport(timetable, except: origin)];
                var carrier = (int)(Carriers.Length * Math.Pow(timetable.NextDouble(), 1.8));

                // Numbers count up for each airport and carrier, which keeps date, carrier, number and origin unique.
                var number = 1 + (((origin * 137) + (carrier * 611)) % 5000) + flown[origin, carrier];
                flown[origin, carrier]++;

                var isAtNight = timetable.Next(12) == 0;
                var clock = (5 * 60) + (isAtNight ? timetable.Next(17 * 60, 19 * 60) : timetable.Next(17 * 60));
                var local = date.At(LocalTime.FromMinutesSinceMidnight(clock));
                var scheduled = from.Zone.AtLeniently(local).ToInstant().ToUnixTimeSeconds() / 60;
                var tail = _chance.Next(100, 1000);
                var plan = new Flight(date, Carriers[carrier], number, tail, from, to, scheduled, from.MilesTo(to));
                yield return Fly(plan, origin, clock);
            }
        }
    }

    private Flight Fly(Flight plan, int origin, int clock)
    {
        var congestion = _congestion[origin][(plan.ScheduledAt / 60) - _firstHour];
        if (_chance.NextDouble() < 0.008 + (0.04 * congestion * congestion))
            return plan with { Cancellation = CauseOfCancellation(congestion) };

        // Most flights leave a little early. Trouble grows through the day, and has a long tail.
        var isHeldUp = _chance.NextDouble() < 0.08 + (0.14 * clock / (24 * 60)) + (0.4 * congestion);
        var delay = (Normal() * 4) - 4 + (10 * congestion);
        if (isHeldUp)
            delay += Exponential(_chance.Next(25) == 0 ? 180 : 30 + (20 * congestion));
        var flight = plan with
        {
            DepartureDelay = (int)Math.Round(delay) + _simulation.DelayShift,
            TaxiOut = 8 + (int)(Exponential(4) + Exponential(3 + (plan.Origin.Weight / 30.0) + (8 * congestion))),
            AirTime = Math.Max(12, (int)(plan.UsualAirTime + (Normal() * (4 + (plan.UsualAirTime * 0.035))))),
            TaxiIn = 3 + (int)Exponential(5),
        };
        if (_chance.Next(400) > 0)
            return flight;
        var other = _airports[PickAirport(_chance, except: Array.IndexOf(_airports, plan.Destination))];
        return flight with
        {
            DivertedTo = other,
            DiversionStop = 30 + (int)Exponential(60),
            AirTime = flight.AirTime + 45,
        };
    }

    private string CauseOfCancellation(double congestion)
    {
        if (congestion > 0.5)
            return "B";
        return _chance.Next(4) == 0 ? "C" : "A";
    }

    // An autoregressive walk of unit variance. Only its high spells count, about a quarter of all hours.
    private double[] CongestionByHour(int hours)
    {
        var congestion = new double[hours];
        var level = Normal();
        for (var hour = 0; hour < hours; hour++)
        {
            level = (HourlyPersistence * level) + (Math.Sqrt(1 - (HourlyPersistence * HourlyPersistence)) * Normal());
            congestion[hour] = Math.Max(0, level - 0.6);
        }
        return congestion;
    }

    private int PickAirport(Random random, int except)
    {
        while (true)
        {
            var airport = _airportsByWeight[random.Next(_airportsByWeight.Length)];
            if (airport != except)
                return airport;
        }
    }

    private double Exponential(double mean) => -mean * Math.Log(1 - _chance.NextDouble());

    private double Normal() => Math.Sqrt(Exponential(2)) * Math.Cos(Math.Tau * _chance.NextDouble());
}
