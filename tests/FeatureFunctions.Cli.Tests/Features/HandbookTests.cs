using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Features;

/// <summary>The baseline features of the Fraud Detection Handbook, on simulated payments.</summary>
public sealed class HandbookTests
{
    private const string Yaml = """
        project: handbook
        entities: { customer: { keys: [customer_id] }, card: { keys: [card_id] } }
        sources:
          payments:
            columns: { transaction_id: string, customer_id: string, card_id: string, timestamp: timestamp, amount: double, is_fraud: bool }
            event_id: [transaction_id]
            event_time: timestamp
        views:
          customer:
            entity: customer
            source: payments
            window: { kind: trailing, size: [1d, 7d, 30d], closed: neither }
            features: { payments: { agg: count }, mean: { agg: avg, of: amount } }
          card:
            entity: card
            source: payments
            window: { kind: trailing, size: [1d, 7d, 30d], closed: right, offset: 7d }
            features: { uses: { agg: count }, risk: { agg: avg, of: is_fraud, default: 0 } }
        services:
          fraud:
            request: { amount: double }
            features: [{ from: "customer:*", with_request: true }, "card:*"]
            training: { source: payments, label: is_fraud }
        """;

    private static readonly int[] Days = [1, 7, 30];

    [Fact]
    public async Task Two_views_give_what_SQL_gives_and_their_model_outlives_a_new_size()
    {
        await using var project = await LiveProject.StartAsync(Yaml);
        await project.SucceedAsync("simulate fraud --out . --rows 4000 --customers 40");
        await project.SucceedAsync("upload payments labels.csv");
        await project.SucceedAsync("training-set --service fraud --out set.parquet");
        await project.SucceedAsync("train fraud --split 2024-02-10");
        AssertEqualsSql(project.Folder.Root);

        var before = await PredictAsync(project);
        project.Folder.Write("asked.csv", "customer_id,card_id,timestamp,amount\nC000001,C000001-1,2024-03-08,77\n");
        await project.SucceedAsync("training-set --service fraud --instances asked.csv --out asked.jsonl");
        var trained = JsonElement.Parse(File.ReadAllText(project.Folder.PathTo("asked.jsonl")));
        Assert.All(before.GetProperty("inputs").EnumerateObject().Where(input => input.Name != "amount"), input =>
            Assert.Equal(trained.GetProperty(input.Name).GetDouble(), input.Value.GetDouble())
        );
        Assert.Equal(77, trained.GetProperty("mean_1d").GetDouble());

        var wider = Yaml.Replace("[1d, 7d, 30d], closed: neither", "[1d, 7d, 14d, 30d], closed: neither")
            .Replace("{ uses:", "{ largest: { agg: max, of: amount }, uses:");
        project.Folder.Write("features.yaml", wider);
        var applying = project.SucceedAsync("apply");
        while (!applying.IsCompleted)
        {
            var meanwhile = await project.OnlineAsync("card:uses_30d", "card_id", "C000001-1", "2024-03-08");
            Assert.Equal(trained.GetProperty("uses_30d").GetInt32(), meanwhile.GetProperty("values")[0].GetInt32());
            await Task.Delay(20);
        }
        await applying;
        await Eventually.PassesAsync(async () =>
        {
            var after = await PredictAsync(project);
            Assert.True(after.GetProperty("inputs").TryGetProperty("mean_14d", out _));
            Assert.Equal(before.GetProperty("prediction").GetDouble(), after.GetProperty("prediction").GetDouble());
        });

        project.Folder.Write("features.yaml", wider.Replace("offset: 7d", "offset: 8d"));
        Assert.Contains("card@2", (await project.Folder.RunAsync("apply")).Error);
        await project.SucceedAsync("apply --replace");
        Assert.Contains("the definition behind uses_1d", (await project.SucceedAsync("models list")).Error);
        await project.SucceedAsync("verify");
    }

    private static Task<JsonElement> PredictAsync(LiveProject project) =>
        project.PostAsync(
            "predict/fraud?at=2024-03-08",
            new
            {
                customer_id = "C000001",
                card_id = "C000001-1",
                amount = 77,
            }
        );

    private static void AssertEqualsSql(string folder)
    {
        var differences = Days.Select(days =>
            $"""
                payments_{days}d <> 1 + (select count(*) {Own(days)})
                or abs(mean_{days}d * payments_{days}d - s.amount
                    - (select coalesce(sum(p.amount), 0) {Own(days)})) > 1e-6
                or uses_{days}d <> (select count(*) {Delayed(days)})
                or abs(risk_{days}d - (select coalesce(avg(is_fraud::int), 0) {Delayed(days)})) > 1e-12
                """
        );
        using var duck = new Duck();
        duck.Query($"create table p as select *, \"timestamp\"::timestamp as t from '{folder}/labels.csv'");
        duck.Query($"create table s as select *, \"timestamp\"::timestamp as t from '{folder}/set.parquet'");
        Assert.Equal([4000L], duck.Query($"select count(*) from s where not ({string.Join(" or ", differences)})"));
        Assert.NotEqual([0L], duck.Query("select count(*) from s where risk_7d > 0"));

        static string Own(int days) =>
            $"from p where p.customer_id = s.customer_id and p.t > s.t - to_days({days}) and p.t < s.t";
        static string Delayed(int days) =>
            $"from p where p.card_id = s.card_id and p.t > s.t - to_days({days + 7}) and p.t <= s.t - to_days(7)";
    }
}
