using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Features;

/// <summary>Other feature stores' tutorials, each with one view for each source.</summary>
public sealed class TutorialTests
{
    private const string Shop = """
        project: shop
        entities: { user: { keys: [user_id] } }
        sources:
          purchases: { columns: { ts: &millis { type: timestamp, format: epoch_millis }, user_id: long, purchase_price: double }, event_time: ts }
          returns: &returns { columns: { ts: *millis, user_id: long, refund_amt: double }, event_time: ts }
          checkouts: *returns
          users: { columns: { user_id: long, account_created_ds: date, email_verified: bool } }
        views:
          purchases:
            entity: user
            source: purchases
            window: &days { kind: trailing, size: [3d, 14d, 30d], closed: left }
            features: { spent: { agg: sum, of: purchase_price }, purchases: { agg: count }, price: { agg: avg, of: purchase_price } }
          returns:
            entity: user
            source: returns
            window: *days
            features: { refunded: { agg: sum, of: refund_amt }, returns: { agg: count }, refund: { agg: avg, of: refund_amt } }
          user: { entity: user, source: users, features: [account_created_ds, email_verified] }
          recent: { entity: user, source: purchases, window: { kind: trailing, size: all, closed: left }, features: { prices: { agg: last_k, of: purchase_price, k: 10 } } }
          recent_returns: { entity: user, source: returns, window: { kind: trailing, size: all, closed: left }, features: { refunds: { agg: last_k, of: refund_amt, k: 10 } } }
        services:
          checkout: { features: ["purchases:*", "returns:*", "user:email_verified"], training: { source: checkouts, label: refund_amt } }
        """;

    private const string Credit = """
        project: credit
        entities: { zipcode: { keys: [zipcode] }, person: { keys: [dob_ssn] } }
        sources:
          zipcodes:
            columns: { zipcode: long, city: string, state: string, location_type: string, population: long, total_wages: long, event_timestamp: timestamp }
            event_time: event_timestamp
          histories:
            columns: { dob_ssn: string, credit_card_due: long, mortgage_due: long, bankruptcies: long, event_timestamp: timestamp }
            event_time: event_timestamp
          loans:
            columns:
              { loan_id: long, dob_ssn: string, zipcode: long, person_income: long, person_home_ownership: string, loan_intent: string,
                loan_amnt: long, loan_int_rate: double, loan_status: long, event_timestamp: timestamp }
            event_id: [loan_id]
            event_time: event_timestamp
        views:
          area: { entity: zipcode, source: zipcodes, features: [city, state, location_type, population, total_wages] }
          history: { entity: person, source: histories, features: [credit_card_due, mortgage_due, bankruptcies] }
        services:
          default_risk:
            request: { person_income: long, person_home_ownership: string, loan_intent: string, loan_amnt: long, loan_int_rate: double }
            features: ["area:*", "history:*"]
            training: { source: loans, label: loan_status = 1 }
        """;

    [Fact]
    public async Task Chronons_quickstart_reaches_a_prediction()
    {
        string[] sources = ["purchases", "returns", "checkouts", "users"];
        var files = sources.ToDictionary(
            source => source,
            source => Repository.SharedData($"tutorials/chronon/{source}.csv")
        );
        await using var project = await LiveProject.StartAsync(Shop);
        await Task.WhenAll(files.Select(file => project.Folder.SucceedAsync("upload", file.Key, file.Value)));
        await project.SucceedAsync("train checkout --split 2023-11-30T12:00Z");

        var answer = await project.PostAsync("predict/checkout?at=2023-12-02", new { user_id = 5 });

        using var duck = new Duck();
        var spent = duck.Query(
            $"select sum(purchase_price)::double from '{files["purchases"]}' where user_id = 5 and epoch_ms(ts) >= '2023-11-18' and epoch_ms(ts) < '2023-12-02'"
        );
        Assert.Equal(spent[0], answer.GetProperty("inputs").GetProperty("spent_14d").GetDouble());
        Assert.Equal(19, answer.GetProperty("inputs").GetPropertyCount());
        Assert.InRange(answer.GetProperty("prediction").GetDouble(), 1, 1000);

        string[] views = ["purchases", "returns", "user", "recent", "recent_returns"];
        await project.Folder.SucceedAsync([
            "training-set",
            "--instances",
            Checkouts(duck, files, project),
            "--features",
            string.Join(',', views.Select(view => $"{view}:*")),
            "--out",
            "set.parquet",
        ]);
        var set = project.Folder.PathTo("set.parquet");
        var features = ShopFeatures(files).ToList();
        var equal = features.Select(feature => $"{feature.Name} is not distinct from ({feature.Sql})");
        Assert.Equal(22, features.Count);
        Assert.Equal(
            duck.Query($"select count(*) from '{files["checkouts"]}'"),
            duck.Query($"select count(*) from '{set}' s where {string.Join(" and ", equal)}")
        );
    }

    [Fact]
    public async Task The_credit_tutorial_reaches_a_prediction_from_its_text()
    {
        var files = new Dictionary<string, string>
        {
            ["zipcodes"] = Repository.SharedData("tutorials/credit/zipcode_table.parquet"),
            ["histories"] = Repository.SharedData("tutorials/credit/credit_history_sample.csv"),
            ["loans"] = Repository.SharedData("tutorials/credit/loan_table.parquet"),
        };
        await using var project = await LiveProject.StartAsync(Credit);
        await Task.WhenAll(files.Select(file => project.Folder.SucceedAsync("upload", file.Key, file.Value)));
        var model = (await project.SucceedAsync("train default_risk --split 2021-05-01 --json")).Json;

        Assert.InRange(model.GetProperty("auc").GetDouble(), 0.75, 1);
        Assert.True(await RiskAsync("RENT") > await RiskAsync("OWN"));

        async Task<double> RiskAsync(string home)
        {
            var loan = new
            {
                zipcode = 76104,
                dob_ssn = "19630621_4278",
                person_income = 59000,
                person_home_ownership = home,
                loan_intent = "PERSONAL",
                loan_amnt = 35000,
                loan_int_rate = 16.02,
            };
            var answer = await project.PostAsync("predict/default_risk", loan);
            Assert.Equal("FORT WORTH", answer.GetProperty("inputs").GetProperty("city").GetString());
            return answer.GetProperty("prediction").GetDouble();
        }
    }

    private static string Checkouts(Duck duck, Dictionary<string, string> files, LiveProject project)
    {
        var path = project.Folder.PathTo("checkouts.parquet");
        duck.Query(
            $"copy (select user_id, ts as asked, epoch_ms(ts) as timestamp from '{files["checkouts"]}') to '{path}'"
        );
        return path;
    }

    private static IEnumerable<(string Name, string Sql)> ShopFeatures(Dictionary<string, string> files)
    {
        (string Source, string Value, string[] Names)[] kinds =
        [
            ("purchases", "purchase_price", ["spent", "purchases", "price", "prices"]),
            ("returns", "refund_amt", ["refunded", "returns", "refund", "refunds"]),
        ];
        foreach (var (source, value, names) in kinds)
        {
            var before =
                $"from read_csv('{files[source]}', filename = false) with ordinality e where e.user_id = s.user_id and ts < asked";
            foreach (var days in new[] { 3, 14, 30 })
            {
                foreach (var (name, function) in names.Zip(["sum", "count", "avg"]))
                    yield return (
                        $"{name}_{days}d",
                        $"select {function}({value})::double {before} and ts >= asked - {days * 86_400_000L}"
                    );
            }
            yield return (
                names[^1],
                $"select coalesce(list({value}::double order by ts desc, ordinality desc)[:10], []) {before}"
            );
        }

        yield return (
            "account_created_ds",
            $"select u.account_created_ds from '{files["users"]}' u where u.user_id = s.user_id"
        );
        yield return (
            "email_verified",
            $"select u.email_verified = 1 from '{files["users"]}' u where u.user_id = s.user_id"
        );
    }
}
