using FeatureFunctions.Benchmarks.Harness;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>
/// The same work as YAML and as SQL. DuckDB is spared what only we promise: it checks no row, seeks no repeated event,
/// keeps no order, and stores no history of the real flights.
/// </summary>
internal static class Contests
{
    public const string RealFlightsYaml = """
        project: flights_2001
        entities: { airport: { keys: [origin] } }
        sources:
          flights: { columns: { date: timestamp, delay: long, distance: long, origin: string }, event_time: date }
        views:
          airport:
            entity: airport
            source: flights
            window: { kind: hopping, size: 4h, every: 1h }
            features: { average_delay: { agg: avg, of: delay } }
        services:
          delay:
            request: { distance: long }
            features: ["airport:average_delay"]
            training: { source: flights, label: delay > 15 }
        """;

    public const string TrailingYaml = """
        project: payments
        entities: { customer: { keys: [customer] } }
        sources:
          payments: { columns: { id: long, customer: string, paid_at: timestamp, amount: double }, event_id: [id], event_time: paid_at }
        views:
          customer:
            entity: customer
            source: payments
            window: { kind: trailing, size: 30d }
            features: { total: { agg: sum, of: amount }, payments: { agg: count }, average: { agg: avg, of: amount } }
        """;

    /// <summary>In microseconds.</summary>
    public const long ThirtyDays = 30 * 24 * 3_600_000_000L;

    public static Contest Month { get; } =
        new(
            "month",
            "A simulated month of 600,000 flights, from CSV to history, windows and training set",
            () => Inputs.FlightsAsync("2024-01", 600_000),
            () => ProjectLoader.Load(MonthFiles()),
            (input, output) =>
                $"""
                    create temp table scheduled as
                    select FlightDate as flight_date, Reporting_Airline as carrier, Flight_Number_Reporting_Airline as number, OriginAirportID as airport_id, Origin as origin,
                        CRSDepTime as scheduled, DepDelay as departure_delay_minutes, ArrDelay as arrival_delay_minutes, TaxiOut as taxi_out_minutes,
                        Distance as distance_miles, Cancelled != 0 as cancelled, Diverted != 0 as diverted, time_zone,
                        FlightDate + to_hours(CRSDepTime // 100) as local_hour
                    from read_csv('{input}', auto_detect = false, header = true, columns = {BtsColumns(input)})
                    join 'examples/flights/airport_zones.csv' on iata = Origin;

                    -- Time zones are slow, so each zone's hour is converted once.
                    create temp table flights as
                    select scheduled.* exclude (time_zone, local_hour), carrier || '//' || number as flight_number, cancelled or diverted as is_cancelled,
                        make_timestamp(utc + (scheduled % 100 + coalesce(departure_delay_minutes, 0) + coalesce(taxi_out_minutes, 0))::bigint * 60000000) as departed_at
                    from scheduled
                    join (select *, epoch_us(timezone(time_zone, local_hour)) as utc from (select distinct time_zone, local_hour from scheduled)) using (time_zone, local_hour);
                    copy flights to '{output}/history.parquet';

                    {Windows(
                        "flights where taxi_out_minutes is not null",
                        "airport_id",
                        "departed_at",
                        "departure_delay_minutes",
                        "average_departure_delay"
                    )}
                    copy windows to '{output}/windows.parquet';
                    copy (
                        select f.airport_id, departed_at as timestamp, distance_miles, departure_delay_minutes, taxi_out_minutes, average_departure_delay,
                            arrival_delay_minutes > 15 as label
                        from flights f left join windows w on w.airport_id = f.airport_id and w.timestamp = date_trunc('hour', departed_at)
                        where not is_cancelled
                    ) to '{output}/training.parquet'
                    """,
            (ours, theirs) =>
            {
                Peer.RequireSame(
                    $"'{ours}/history/*/*/*.parquet'",
                    $"'{theirs}/history.parquet'",
                    "flight_number, airport_id, departed_at",
                    "departure_delay_minutes"
                );
                Peer.RequireSame(
                    FeatureFiles(ours),
                    $"'{theirs}/windows.parquet'",
                    "airport_id, timestamp",
                    "average_departure_delay"
                );
                Peer.RequireSame(
                    $"'{ours}/training.parquet'",
                    $"'{theirs}/training.parquet'",
                    "airport_id, timestamp, distance_miles, label",
                    "average_departure_delay"
                );
            }
        );

    public static Contest RealFlights { get; } =
        new(
            "real-flights",
            "Three million real flights, from Parquet to windows and training set",
            Inputs.RealFlightsAsync,
            () => Load(RealFlightsYaml),
            (input, output) =>
                $"""
                    {Windows($"'{input}'", "origin", "date", "delay", "average_delay")}
                    copy windows to '{output}/windows.parquet';
                    copy (
                        select f.origin, date as timestamp, distance, average_delay, delay > 15 as label
                        from '{input}' f left join windows w on w.origin = f.origin and w.timestamp = date_trunc('hour', date)
                    ) to '{output}/training.parquet'
                    """,
            (ours, theirs) =>
            {
                Peer.RequireSame(
                    FeatureFiles(ours),
                    $"'{theirs}/windows.parquet'",
                    "origin, timestamp",
                    "average_delay"
                );
                CheckRealFlights(ours, theirs);
            }
        );

    public static Contest Trailing { get; } =
        new(
            "trailing",
            "30-day trailing windows over five million simulated payments of 100,000 customers",
            Inputs.TransactionsAsync,
            () => Load(TrailingYaml),
            (input, output) =>
                $"""
                    copy (
                        select *, total / payments as average from (
                            select customer, paid_at as timestamp, sum(amount) over month as total, count(*) over month as payments
                            from '{input}'
                            window month as (partition by customer order by epoch_us(paid_at) range between {ThirtyDays} preceding and current row))
                    ) to '{output}/windows.parquet'
                    """,
            (ours, theirs) =>
                Peer.RequireSame(
                    FeatureFiles(ours),
                    $"'{theirs}/windows.parquet'",
                    "customer, timestamp, payments",
                    "total",
                    "average"
                )
        )
        {
            StartsFromHistory = true,
        };

    public static Contest TrailingWithHistory { get; } =
        Trailing with
        {
            Name = "trailing-with-history",
            Title = "The same, with both sides also storing the payments as a history",
            Sql = (input, output) =>
                $"copy (from '{input}') to '{output}/history.parquet'; {Trailing.Sql(input, output)}",
            StartsFromHistory = false,
        };

    public static void CheckRealFlights(string ours, string theirs) =>
        Peer.RequireSame(
            $"'{ours}/training.parquet'",
            $"'{theirs}/training.parquet'",
            "origin, timestamp, distance, label",
            "average_delay"
        );

    public static DefinitionFiles MonthFiles() =>
        new(
            File.ReadAllText("tests/FeatureFunctions.Benchmarks/Engine/month.yaml"),
            new Dictionary<string, string>
            {
                ["airport_zones.csv"] = File.ReadAllText("examples/flights/airport_zones.csv"),
            }
        );

    public static Project Load(string yaml) => ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));

    private static string FeatureFiles(string folder) => $"'{folder}/features/*/*/*/*.parquet'";

    // Each hour is summed once, and then counted into its four windows.
    private static string Windows(string events, string key, string time, string value, string feature) =>
        $"""
            create temp table windows as
            select {key}, hour + to_hours(ahead) as timestamp, sum(total) / nullif(sum(n), 0) as {feature}
            from (select {key}, date_trunc('hour', {time}) as hour, sum({value})::double as total, count({value}) as n from {events} group by all), range(1, 5) t(ahead)
            group by all;
            """;

    // Naming every column's type spares DuckDB the sniffing.
    private static string BtsColumns(string file)
    {
        var headers = File.ReadLines(file).First().Split(',');
        var names = headers.Select((header, i) => header.Length > 0 ? header.Trim('"') : $"blank{i}");
        return "{" + string.Join(", ", names.Select(name => $"'{name}': '{BtsType(name)}'")) + "}";
    }

    private static string BtsType(string column) =>
        column switch
        {
            "FlightDate" => "date",
            "Flight_Number_Reporting_Airline" or "CRSDepTime" => "bigint",
            "DepDelay" or "ArrDelay" or "TaxiOut" or "Distance" or "Cancelled" or "Diverted" => "double",
            _ => "varchar",
        };
}
