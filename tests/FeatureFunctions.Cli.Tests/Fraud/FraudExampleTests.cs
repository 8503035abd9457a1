using System.Text.Json;
using Avro.File;
using Avro.Generic;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Cli.Tests.Scheduling;

namespace FeatureFunctions.Cli.Tests.Fraud;

/// <summary>
/// The tests share one deployment, in any order. So only the first customer is streamed to, after the simulated months.
/// </summary>
public sealed class FraudExampleTests(FraudProject project) : IClassFixture<FraudProject>
{
    private static readonly string[] Inputs =
    [
        "amount",
        "amount_ratio",
        "sum_30d",
        "count_30d",
        "average_30d",
        "risk",
        "count_10m",
        "average_10m",
        "stddev_10m",
    ];

    private ProjectFolder Folder => project.Folder;

    [Fact]
    public async Task Each_label_gets_the_inputs_that_SQL_gives_as_of_its_time()
    {
        await Folder.SucceedAsync(
            "training-set",
            "--service",
            "fraud",
            "--instances",
            "labels.csv",
            "--out",
            "set.parquet"
        );

        using var duck = new Duck();
        var differences = Inputs[1..]
            .Select(name =>
                $"(s.{name} is null) <> (e.{name} is null) or abs(s.{name} - e.{name}) > 1e-9 * abs(e.{name})"
            );
        Assert.Equal(
            [8000L, 0L],
            duck.Rows(
                $"""
                with e as (
                    select transaction_id, coalesce(sum(amount) over month, 0) as sum_30d, count(*) over month as count_30d, avg(amount) over month as average_30d,
                        amount / average_30d as amount_ratio, case risk_segment when 'HIGH' then 2 when 'MED' then 1 else 0 end as risk,
                        count(*) over minutes as count_10m, coalesce(avg(amount) over minutes, 0) as average_10m, coalesce(stddev_samp(amount) over minutes, 0) as stddev_10m
                    from '{Folder.Root}/transactions.csv' join '{Folder.Root}/customers.csv' using (customer_id)
                    window month as (partition by customer_id order by "timestamp" range between interval 30 day preceding and interval 1 microsecond preceding),
                        minutes as (partition by card_id order by "timestamp" range between interval 10 minute preceding and interval 1 microsecond preceding))
                select count(*), count(*) filter ({string.Join(
                    " or ",
                    differences
                )}) from '{Folder.Root}/set.parquet' s join e using (transaction_id)
                """
            )[0]
        );
    }

    [Fact]
    public async Task A_streamed_burst_raises_the_score_and_each_payment_later_trains_on_the_very_inputs_that_it_was_scored_with()
    {
        var model = (
            await Folder.SucceedAsync(
                "train",
                "fraud",
                "--split",
                "2024-02-10",
                "--to",
                "2024-03-01",
                "--trainer",
                "trees",
                "--json"
            )
        ).Json;
        Assert.InRange(model.GetProperty("auc").GetDouble(), 0.8, 0.99);

        var scored = new List<JsonElement>();
        var labels = "transaction_id,customer_id,card_id,timestamp,amount,is_fraud\n";
        foreach (var (n, amount) in new[] { 180, 1, 2.49, 1.99, 240, 180 }.Index())
        {
            var payment = new
            {
                transaction_id = $"burst-{n}",
                customer_id = "C000001",
                card_id = "C000001-1",
                timestamp = $"2024-03-02T12:0{n}:00Z",
                amount,
            };
            JsonElement answer = default;
            await Eventually.PassesAsync(async () =>
            {
                answer = await project.PostAsync(
                    $"predict/fraud?at={payment.timestamp}",
                    new
                    {
                        payment.customer_id,
                        payment.card_id,
                        amount,
                    }
                );
                Assert.Equal(n, answer.GetProperty("inputs").GetProperty("count_10m").GetInt32());
                // The customer's item may be written a moment after the card's.
                Assert.True(
                    n == 0
                        || answer.GetProperty("inputs").GetProperty("count_30d").GetInt32()
                            == scored[0].GetProperty("inputs").GetProperty("count_30d").GetInt32() + n
                );
            });
            scored.Add(answer);
            await project.PostAsync("events/transactions", payment);
            labels += FormattableString.Invariant(
                $"{payment.transaction_id},{payment.customer_id},{payment.card_id},{payment.timestamp},{amount},true\n"
            );
        }
        Assert.True(
            scored[^1].GetProperty("prediction").GetDouble() > 2 * scored[0].GetProperty("prediction").GetDouble(),
            $"{scored[0]}\n{scored[^1]}"
        );

        Folder.Write("reports.csv", labels);
        await Task.WhenAll(
            Folder.SucceedAsync("materialize", "transactions"),
            Folder.SucceedAsync("upload", "labels", "reports.csv")
        );
        await Folder.SucceedAsync("training-set", "--service", "fraud", "--from", "2024-03-02", "--out", "later.jsonl");
        static double[] InputsOf(JsonElement row) =>
            Array.ConvertAll(Inputs, name => row.GetProperty(name).GetDouble());
        Assert.Equal(
            scored.Select(answer => InputsOf(answer.GetProperty("inputs"))),
            File.ReadLines(Folder.PathTo("later.jsonl")).Select(line => InputsOf(JsonElement.Parse(line)))
        );
    }

    [Fact]
    public async Task The_Airflow_DAG_trains_a_regression_that_answers_as_least_squares_does()
    {
        await Folder.SucceedAsync(
            "airflow",
            "typical_amount",
            "--out",
            "dag.py",
            "--split",
            "2024-02-10",
            "--program",
            ProjectFolder.Featurefn
        );

        var run = await AirflowStandIn.RunAsync(Folder, "dag.py");

        Assert.True(
            run.Json.GetProperty("tasks").GetString() == "materialize:success train_typical_amount:success",
            run.Error
        );
        Assert.Contains("RMSE", run.Error);
        var answer = await project.PostAsync("predict/typical_amount?at=2024-03-02", new { customer_id = "C000002" });
        using var duck = new Duck();
        var line = duck.Rows(
            $"""
            with known as (
                select amount, avg(amount) over (partition by customer_id order by "timestamp" range between interval 30 day preceding and interval 1 microsecond preceding) as x
                from '{Folder.Root}/transactions.csv' where "timestamp" < '2024-02-10')
            select regr_intercept(amount, x), regr_slope(amount, x) from (select amount, coalesce(x, median(x) over ()) as x from known)
            """
        )[0];
        var expected =
            (double)line[0] + ((double)line[1] * answer.GetProperty("inputs").GetProperty("average_30d").GetDouble());
        Assert.Equal(expected, answer.GetProperty("prediction").GetDouble(), tolerance: expected / 100);
    }

    [Fact]
    public async Task A_cards_merchants_are_counted_as_SQL_counts_them()
    {
        await Folder.SucceedAsync(
            "training-set",
            "--features",
            "card_merchants:*",
            "--instances",
            "labels.csv",
            "--out",
            "merchants.parquet"
        );

        using var duck = new Duck();
        var counts = duck.Rows(
            $"""
            with e as (
              select transaction_id, count(distinct merchant_id) over (partition by card_id order by "timestamp"
                range between interval 7 day preceding and interval 1 microsecond preceding) as week
              from '{Folder.Root}/transactions.csv')
            select count(*) filter (merchants_7d = week), max(week) > 10
            from '{Folder.Root}/merchants.parquet' join e using (transaction_id)
            """
        );
        Assert.Equal([8000L, true], counts[0]);
    }

    [Fact]
    public async Task The_latest_export_has_each_keys_last_row_in_Avro_with_the_views_schema()
    {
        await Folder.SucceedAsync("export", "customer_spend", "--latest", "--out", "latest.avro");

        using var reader = DataFileReader<GenericRecord>.OpenReader(Folder.PathTo("latest.avro"));
        static string TypeOf(Avro.Field field)
        {
            var type = ((Avro.UnionSchema)field.Schema)[1];
            return type is Avro.LogicalSchema logical ? logical.LogicalTypeName : type.Name;
        }
        Assert.Equal(
            [
                "customer_id string",
                "timestamp timestamp-micros",
                "sum_30d double",
                "count_30d long",
                "average_30d double",
            ],
            ((Avro.RecordSchema)reader.GetSchema()).Fields.Select(field => $"{field.Name} {TypeOf(field)}")
        );
        using var duck = new Duck();
        var expected = duck.Rows(
            $"""
            select customer_id, "timestamp"::timestamp as t,
                count(*) over (partition by customer_id order by t range between interval 30 day preceding and interval 1 microsecond preceding)
            from '{Folder.Root}/transactions.csv' qualify row_number() over (partition by customer_id order by t desc) = 1 order by customer_id
            """
        );
        Assert.Equal(
            expected[1..],
            reader.NextEntries.Skip(1).Select(row => new[] { row["customer_id"], row["timestamp"], row["count_30d"] })
        );
    }

    [Fact]
    public async Task Plan_and_apply_refuse_what_would_break_and_backfill_a_new_version()
    {
        const string Version2 =
            "  customer_profile@2: { entity: customer, source: customers, features: { risk: \"length(customer_id)\" } }\nservices:";
        async Task<CommandOutcome> RunAsync(string yaml, params string[] arguments)
        {
            Folder.Write("features.yaml", yaml);
            var outcome = await Folder.RunAsync(arguments);
            Folder.Write("features.yaml", project.Yaml);
            return outcome;
        }
        async Task RefusedAsync(string yaml, string command, string cause)
        {
            var outcome = await RunAsync(yaml, command);
            Assert.Equal(1, outcome.ExitCode);
            Assert.Contains(cause, outcome.Error);
        }

        await RefusedAsync(project.Yaml.Replace("then 2", "then 3"), "plan", "name the view 'customer_profile@2'");
        await RefusedAsync(project.Yaml.Replace("size: 10m", "size: 5m"), "apply", "name the view 'card_activity@2'");
        await RefusedAsync(
            project.Yaml.Replace("  customer_profile:\n", "  renamed:\n"),
            "apply",
            "Service 'fraud' uses it"
        );

        Assert.StartsWith(
            "Add view customer_profile@2\nRevision 2",
            (await RunAsync(project.Yaml.Replace("services:", Version2), "apply")).Output
        );
        var served = await project.PostAsync(
            "get-online-features",
            new { features = new[] { "customer_profile@2:risk" }, entities = new { customer_id = new[] { "C000002" } } }
        );
        Assert.Equal(7, served.GetProperty("results")[1].GetProperty("values")[0].GetInt32());

        Assert.True((await Folder.SucceedAsync("plan", "--json")).Json.GetProperty("deletes_data").GetBoolean());
        await RefusedAsync(project.Yaml, "apply", "--delete-data");
        Assert.StartsWith(
            "Remove view customer_profile@2 and its stored data",
            (await Folder.SucceedAsync("apply", "--delete-data")).Output
        );
    }
}
