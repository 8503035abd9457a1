using FeatureFunctions.Cli.Simulation;

namespace FeatureFunctions.Platform.Tests.Fraud;

/// <summary>Simulated payments in DuckDB, with views of every kind defined twice: in YAML, and in SQL.</summary>
internal sealed class PaymentSql : IDisposable
{
    public const string Yaml = """
        project: payments
        entities:
          customer: { keys: [customer_id] }
          card: { keys: [customer_id, card] }
        sources:
          payments:
            columns: { transaction_id: string, customer_id: string, card: long, t: timestamp, amount: double }
            event_id: [transaction_id]
            event_time: t
          customers:
            columns: { customer_id: string, risk_segment: string }
            event_id: [customer_id]
        views:
          latest: { entity: card, source: payments, features: &row { id: transaction_id, amount: amount, or_zero: { value: amount, default: 0 } } }
          fresh: { entity: card, source: payments, ttl: 1d, features: *row }
          profile:
            entity: customer
            source: customers
            features: { segment: risk_segment, risk: { value: "case risk_segment when 'HIGH' then 2 when 'MED' then 1 else 0 end", default: -1 } }
          tumbling:
            entity: card
            source: payments
            window: { kind: tumbling, size: 10m }
            features: &aggregates
              events: { agg: count }
              amounts: { agg: count, of: amount }
              total: { agg: sum, of: amount, default: 0 }
              mean: { agg: avg, of: amount }
              smallest: { agg: min, of: amount }
              largest: { agg: max, of: amount }
              spread: { agg: stddev, of: amount }
              variance: { agg: variance, of: amount }
              newest: { agg: last, of: amount }
          hopping: { entity: customer, source: payments, where: amount > 20, window: { kind: hopping, size: 1d, every: 7h }, features: *aggregates }
          month: { entity: customer, source: payments, window: { kind: trailing, size: 30d }, features: *aggregates }
          minutes: { entity: card, source: payments, window: { kind: trailing, size: 10m }, features: *aggregates }
          minutes_before: { entity: card, source: payments, window: { kind: trailing, size: 10m, closed: left }, features: *aggregates }
        """;

    // Each length that matters to some view, and the instant just past it.
    private const string Offsets = """
        (select unnest([interval 0 second, interval 10 minute, interval 1 day, interval 30 day]) as length) cross join (select unnest([0, 1]) as past)
        """;

    private readonly Duck _duck = new();
    private readonly string _folder = Directory.CreateTempSubdirectory("featurefn-test-").FullName;

    public PaymentSql()
    {
        FraudFiles.Write(new(Seed: 7, new(2024, 1, 1), Days: 45, Rows: 1200, Customers: 8), _folder);
        _duck.Query(
            $"""
            create table simulated as
                select transaction_id, customer_id, card_id[9:]::bigint as card, "timestamp"::timestamp as t, amount from '{_folder}/transactions.csv';
            create table chosen as from simulated where transaction_id[2:]::int % 60 = 0;
            create table everything as
                from simulated
                -- Ties, and payments on a window's edge and beside it. One in three has no amount.
                union all select transaction_id || '/' || n, customer_id, card, t, case when n % 3 > 0 then amount + n end
                from (select * replace (t + length + to_microseconds(past) as t), row_number() over (order by transaction_id, length, past) as n from chosen, {Offsets})
                union all select transaction_id || every || off, customer_id, card, time_bucket(every, t, timestamp '1970-01-01') + to_microseconds(off), amount
                from chosen, (select unnest([interval 10 minute, interval 7 hour]) as every), (select unnest([-1, 0]) as off);
            create table customer_rows as
                select 1 as line, * from '{_folder}/customers.csv'
                union all values (2, 'C000001', 'HIGH'), (2, 'C000002', 'MED'), (2, 'C000003', null), (2, 'C000004', 'high');
            create table customers as select customer_id, risk_segment from customer_rows qualify line = max(line) over (partition by customer_id);
            create table payments as from everything limit 0;
            """
        );
    }

    public List<string> CustomerLines() =>
        Json("select customer_id, risk_segment from customer_rows order by line, customer_id");

    /// <summary>Lets the payments before an instant count, and returns those that are new as JSON.</summary>
    public List<string> Admit(string before)
    {
        var fresh =
            $"from everything where t < '{before}' and transaction_id not in (select transaction_id from payments)";
        var lines = Json($"{fresh} order by transaction_id");
        _duck.Query($"insert into payments {fresh}");
        return lines;
    }

    /// <summary>Asks at and around payments from all of history, and for keys never seen.</summary>
    public void AskThroughout() =>
        Ask(
            $"""
            select customer_id, card, t from payments
            union all select customer_id, card, t - interval 1 microsecond from chosen
            union all select customer_id, card, t + length + to_microseconds(past) from chosen, {Offsets}
            union all select customer_id, card, time_bucket(every, t, timestamp '1970-01-01') + every - to_microseconds(early)
                from chosen, (select unnest([interval 10 minute, interval 7 hour]) as every), (select unnest([0, 1]) as early)
            union all values ('nobody', 1, timestamp '2024-01-20'), ('C000001', 9, timestamp '2024-01-20')
            """
        );

    /// <summary>Asks from each key's newest payment onwards, which is what the online store promises.</summary>
    public void AskFromNewest(string view) =>
        Ask(
            $"""
            select customer_id, card, t + length + to_microseconds(past)
            from (select customer_id, card, max(t) over (partition by {Keys(view)}) as t
                from payments qualify row_number() over (partition by {Keys(view)}) = 1), {Offsets}
            union all values ('nobody', 1, timestamp '2024-01-20')
            """
        );

    /// <summary>Asks where a windowed view's feature table should have its rows, in the order of an export.</summary>
    public void AskAtTableRows(string view) =>
        Ask(
            view switch
            {
                "tumbling" =>
                    "select distinct customer_id, card, time_bucket(interval 10 minute, t) + interval 10 minute from payments",
                "hopping" => """
                select distinct customer_id, 0, time_bucket(interval 7 hour, t, timestamp '1970-01-01') + to_hours(7 * hops) as ending
                from payments, range(1, 5) r(hops) where amount > 20 and ending - interval 1 day <= t
                """,
                "month" => "select customer_id, 0, t from payments",
                _ => "select customer_id, card, t from payments",
            }
        );

    /// <summary>Customer, card and microseconds.</summary>
    public List<object[]> Questions() =>
        _duck.Rows("select customer_id, card::bigint, epoch_us(t) from questions order by n");

    public List<object[]> Answers(string view) =>
        _duck.Rows(
            view switch
            {
                "latest" => AsOf("true"),
                "fresh" => AsOf("q.t - p.t <= interval 1 day"),
                "profile" => """
                select risk_segment, (case when c.customer_id is null then -1 when risk_segment = 'HIGH' then 2 when risk_segment = 'MED' then 1 else 0 end)::bigint
                from questions left join customers c using (customer_id) order by n
                """,
                "tumbling" => Hopping(view, "10 minute", "10 minute", "true"),
                "hopping" => Hopping(view, "1 day", "7 hour", "amount > 20"),
                "month" => Trailing(view, "interval 30 day preceding and current row"),
                "minutes" => Trailing(view, "interval 10 minute preceding and current row"),
                "minutes_before" => Trailing(view, "interval 10 minute preceding and interval 1 microsecond preceding"),
                _ => throw new ArgumentException(view),
            }
        );

    public void Dispose()
    {
        _duck.Dispose();
        Directory.Delete(_folder, recursive: true);
    }

    private static string Keys(string view) =>
        view is "hopping" or "month" or "profile" ? "customer_id" : "customer_id, card";

    private static string SameKey(string view) =>
        string.Join(" and ", Keys(view).Split(", ").Select(key => $"q.{key} = p.{key}"));

    private static string Aggregates(string over) =>
        $"""
            count(transaction_id) {over}, count(amount) {over}, coalesce(sum(amount) {over}, 0), avg(amount) {over}, min(amount) {over}, max(amount) {over},
            stddev_samp(amount) {over}, var_samp(amount) {over}, (max(struct_pack(at_time := p.t, transaction_id, amount)) filter (amount is not null) {over}).amount
            """;

    private static string AsOf(string isFresh) =>
        $"""
            select if({isFresh}, transaction_id, null), if({isFresh}, amount, null), coalesce(if({isFresh}, amount, null), 0)
            from questions q asof left join (from payments qualify transaction_id = max(transaction_id) over (partition by customer_id, card, t)) p
                on q.customer_id = p.customer_id and q.card = p.card and q.t >= p.t
            order by n
            """;

    private static string Hopping(string view, string size, string every, string where) =>
        $"""
            select {Aggregates("")}
            from (select *, time_bucket(interval {every}, t, timestamp '1970-01-01') as ending from questions) q
            left join (from payments where {where}) p
                on {SameKey(view)} and p.t >= ending - interval {size} and p.t < ending
            group by n order by n
            """;

    // A question joins the payments as a row of nulls, which every aggregate skips.
    private static string Trailing(string view, string frame) =>
        $"""
            select {Aggregates("over recent")}
            from (from payments union all by name from questions) p
            window recent as (partition by {Keys(view)} order by t range between {frame})
            qualify n is not null order by n
            """;

    private void Ask(string rows) =>
        _duck.Query(
            $"create or replace table questions as select row_number() over (order by t, customer_id, card) as n, * from ({rows}) asked(customer_id, card, t)"
        );

    private List<string> Json(string rows) =>
        _duck.Query($"select to_json(one)::text from ({rows}) one").ConvertAll(line => (string)line);
}
