using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Erasing;

public sealed class EraseTests
{
    private const string Key = "zq7secret";
    private const string June = "2024-06-01";

    private const string Yaml = """
        project: erasing
        entities: { customer: { keys: [customer] }, shop: { keys: [shop] } }
        sources:
          payments: { columns: { id: long, customer: string, shop: string, at: timestamp, amount: long }, event_id: [id], event_time: at, max_rejected: 0.5 }
          profiles: { columns: { customer: string, age: long }, event_id: [customer] }
        views:
          spend: { entity: customer, source: payments, window: &window { kind: trailing, size: 365d }, features: { total: { agg: sum, of: amount } } }
          sales: { entity: shop, source: payments, window: *window, features: { sales: { agg: sum, of: amount } } }
          profile: { entity: customer, source: profiles, features: [age] }
        services:
          amount: { features: ["spend:*", "profile:*"], training: { source: payments, label: amount } }
        """;

    private const string Header = "id,customer,shop,at,amount\n";

    private const string First = $"""
        {Header}1,{Key},s,2024-01-01,1000
        2,ann,s,2024-01-02,1
        3,{Key},s,2024-02-01,2000
        4,bob,s,2024-02-02,2
        5,{Key},s,someday,1
        """;

    [Fact]
    public async Task A_key_leaves_every_store_through_a_kill_and_a_stream_and_does_not_come_back()
    {
        await using var project = await LiveProject.StartAsync(Yaml);
        await SpreadAsync(project);
        await Eventually.PassesAsync(async () =>
        {
            var places = await Traces.OfAsync(Key, project);
            string[] expected =
            [
                "history/payments",
                "history/profiles",
                "features/spend",
                "inbox",
                "dead-letters",
                "rejected",
                "serving-log",
            ];
            Assert.All(expected, part => Assert.Contains(places, place => place.Contains(part)));
        });
        Assert.Contains(
            "payments: 5 rows would be erased",
            (await project.SucceedAsync($"erase customer {Key}")).Output
        );

        var jobs = await project.PostAsync(
            "jobs",
            new
            {
                kind = "erase",
                entity = "customer",
                keys = new[] { new[] { Key } },
            }
        );
        var streamed = 0;
        await Eventually.PassesAsync(async () =>
        {
            await SendAsync(project, 100 + streamed, "ann");
            streamed++;
            Assert.NotNull(
                (await project.Dev.Ledger.FindAsync(jobs[0].GetProperty("id").GetString(), default)).HistoryVersion
            );
        });
        await project.KillAndStartAsync();
        await Eventually.PassesAsync(async () => Assert.Empty(await project.Dev.Ledger.ListOpenAsync(default)));
        await project.SettleAsync();

        Assert.Empty(await Traces.OfAsync(Key, project));
        Assert.Equal(
            "NOT_FOUND",
            (await project.OnlineAsync("profile:age", "customer", Key, June)).GetProperty("statuses")[0].GetString()
        );
        Assert.Equal(
            3 + (10 * streamed),
            (await project.OnlineAsync("sales:sales", "shop", "s", June)).GetProperty("values")[0].GetInt32()
        );
        var again = await project.Folder.RunAsync(
            "training-set",
            "--manifest",
            "set.csv.manifest.json",
            "--out",
            "again.csv"
        );
        Assert.Contains("Keys were erased from source", again.Error);

        var upload = await project.UploadAsync("payments", "first-again.csv", First);
        Assert.Equal((2, 3), (upload.GetProperty("accepted").GetInt32(), upload.GetProperty("erased").GetInt32()));
        Assert.Equal(1, (await SendAsync(project, 7, Key)).GetProperty("erased").GetInt32());
        Assert.Contains("undeleteDays", (await project.SucceedAsync($"erase customer {Key} --yes")).Output);
        Assert.Empty(await Traces.OfAsync(Key, project));
        await project.SucceedAsync("verify");

        var returning = await project.PostAsync(
            "events/payments",
            new
            {
                id = 8,
                customer = Key,
                shop = "s",
                at = $"{DateTime.UtcNow:O}",
                amount = 4,
            }
        );
        Assert.Equal(1, returning.GetProperty("accepted").GetInt32());
    }

    // Standing, superseded, withdrawn, streamed, rejected, set aside and logged.
    private static async Task SpreadAsync(LiveProject project)
    {
        await project.UploadAsync("profiles", "profiles.csv", $"customer,age\n{Key},41\nann,30\nbob,52\n");
        await project.UploadAsync("payments", "first.csv", First);
        await project.UploadAsync("payments", "second.csv", $"{Header}1,{Key},s,2024-01-01,1500\n");
        await project.UploadAsync("payments", "third.csv", $"{Header}6,{Key},s,2024-01-05,4000\n");
        await project.SucceedAsync("withdraw payments third.csv");
        await project.SucceedAsync("training-set --service amount --out set.csv");
        await project.SucceedAsync("train amount --split 2024-01-20");
        await SendAsync(project, 7, Key);
        await project.PostAsync(
            "events/payments",
            new
            {
                id = 9,
                customer = Key,
                at = "someday",
            }
        );
        await project.PostAsync("predict/amount", new[] { new { customer = Key }, new { customer = "ann" } });
    }

    private static Task<System.Text.Json.JsonElement> SendAsync(LiveProject project, int id, string customer) =>
        project.PostAsync(
            "events/payments",
            new
            {
                id,
                customer,
                shop = "s",
                at = "2024-03-01",
                amount = 10,
            }
        );
}
