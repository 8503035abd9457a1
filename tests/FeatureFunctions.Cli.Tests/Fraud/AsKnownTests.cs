using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Fraud;

public sealed class AsKnownTests
{
    private const int Cards = 6;

    [Fact]
    public async Task Late_and_corrected_payments_train_on_the_very_inputs_that_were_served()
    {
        await using var project = await LiveProject.StartAsync(
            File.ReadAllText(Repository.PathTo("examples/fraud/features.yaml"))
        );
        var random = new Random(16);
        var sent = new List<Payment>();
        var served = new List<JsonElement>();
        var instances = "customer_id,card_id,timestamp,amount\n";
        for (var round = 0; round < 12; round++)
        {
            if (round % 5 == 1)
                await project.UploadAsync(
                    "customers",
                    "customers.csv",
                    $"customer_id,risk_segment\nC0,{(round == 6 ? "MED" : "HIGH")}\n"
                );
            var batch = Enumerable.Range(sent.Count, 20).Select(n => Next(n, sent, random)).ToList();
            sent.AddRange(batch);
            await project.PostAsync("events/transactions", batch.Select(payment => payment.Json));
            await project.SettleAsync();

            var now = $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.ffffff}Z";
            foreach (var card in Enumerable.Range(0, Cards))
            {
                var entities = new { customer_id = new[] { $"C{card / 2}" }, card_id = new[] { $"K{card}" } };
                served.Add(
                    await project.PostAsync(
                        $"get-online-features?at={now}",
                        new
                        {
                            features = new[] { "customer_spend:*", "customer_profile:*", "card_activity:*" },
                            entities,
                        }
                    )
                );
                instances += $"C{card / 2},K{card},{now},10\n";
            }
        }
        project.Folder.Write("served.csv", instances);
        await project.SucceedAsync("materialize");
        await project.SucceedAsync("training-set --service fraud --instances served.csv --as-known --out known.jsonl");
        await project.SucceedAsync("training-set --service fraud --instances served.csv --out ordinary.jsonl");

        Assert.Equal(served.Count, Matching("known.jsonl"));
        Assert.InRange(Matching("ordinary.jsonl"), 1, served.Count / 2);

        int Matching(string set) =>
            File.ReadLines(project.Folder.PathTo(set))
                .Zip(served)
                .Count(pair => IsSame(JsonElement.Parse(pair.First), pair.Second));
    }

    [Fact]
    public async Task Training_as_known_shows_how_much_a_late_label_flattered_the_ordinary_set()
    {
        await using var project = await LiveProject.StartAsync(
            """
            project: leak
            entities: { order: { keys: [id] } }
            sources:
              orders: { columns: { id: long, at: timestamp, seen: timestamp, flag: bool, bad: bool }, event_id: [id], event_time: at, known_at: seen }
            views:
              order: { entity: order, source: orders, features: [flag] }
            services:
              bad: { features: ["order:flag"], training: { source: orders, label: bad } }
            """
        );
        // Each order's flag is first a guess, and is put right a day later.
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, 600)
            .Select(id => (Id: id, At: new DateTime(2024, 1, 1).AddHours(id), Bad: random.Next(2) == 0))
            .Select(order =>
                $"{order.Id},{order.At:s},{order.At:s},{random.Next(2) == 0},{order.Bad}\n{order.Id},{order.At:s},{order.At.AddDays(1):s},{order.Bad},{order.Bad}\n"
            );
        await project.UploadAsync("orders", "orders.csv", $"id,at,seen,flag,bad\n{string.Concat(rows)}");

        var model = (await project.SucceedAsync("train bad --split 2024-01-15 --as-known --json")).Json;

        Assert.InRange(model.GetProperty("auc").GetDouble(), 0.35, 0.65);
        Assert.Equal(1, model.GetProperty("ordinary_auc").GetDouble());
    }

    // One in twenty is a correction, and one in five is up to eight minutes late.
    private static Payment Next(int n, List<Payment> earlier, Random random)
    {
        var amount = random.Next(1, 50_000) / 100.0;
        if (n % 20 == 19 && earlier.Count > 0)
            return earlier[random.Next(earlier.Count)] with { Amount = amount };
        var lateness = TimeSpan.FromSeconds(n % 5 == 0 ? random.Next(1, 480) : 0);
        return new(n, random.Next(Cards), DateTime.UtcNow - lateness, amount);
    }

    private static bool IsSame(JsonElement row, JsonElement served) =>
        served
            .GetProperty("metadata")
            .GetProperty("feature_names")
            .EnumerateArray()
            .Zip(served.GetProperty("results").EnumerateArray())
            .All(feature =>
                JsonElement.DeepEquals(
                    row.GetProperty(feature.First.GetString()),
                    feature.Second.GetProperty("values")[0]
                )
            );

    private sealed record Payment(int Number, int Card, DateTime Time, double Amount)
    {
        public object Json =>
            new
            {
                transaction_id = $"T{Number}",
                customer_id = $"C{Card / 2}",
                card_id = $"K{Card}",
                timestamp = $"{Time:yyyy-MM-ddTHH:mm:ss.ffffff}Z",
                amount = Amount,
            };
    }
}
