using NodaTime;

namespace FeatureFunctions.Cli.Simulation;

internal sealed record Carrier(string Code, int DotId);

/// <summary>One simulated flight. Instants are minutes since 1970 UTC, and lengths of time are minutes.</summary>
internal readonly record struct Flight(
    LocalDate Date,
    Carrier Carrier,
    int Number,
    int Tail,
    Airport Origin,
    Airport Destination,
    long ScheduledAt,
    int Miles
)
{
    private const int PlannedGroundTime = 32;

    /// <summary>
    /// The BTS code of the cause: A for the carrier, B for weather, C for air traffic control. Null for a flight that
    /// left.
    /// </summary>
    public string? Cancellation { get; init; }

    public Airport? DivertedTo { get; init; }

    /// <summary>How long a diverted flight stood at the other airport.</summary>
    public int DiversionStop { get; init; }

    public int DepartureDelay { get; init; }

    public int TaxiOut { get; init; }

    public int AirTime { get; init; }

    public int TaxiIn { get; init; }

    public int UsualAirTime => 18 + (Miles * 2 / 17);

    public int ScheduledElapsed => UsualAirTime + PlannedGroundTime;

    public int Elapsed => TaxiOut + AirTime + DiversionStop + TaxiIn;

    public int ArrivalDelay => DepartureDelay + Elapsed - ScheduledElapsed;

    public long WheelsOffAt => ScheduledAt + DepartureDelay + TaxiOut;

    public long ArrivedAt => ScheduledAt + DepartureDelay + Elapsed;
}
