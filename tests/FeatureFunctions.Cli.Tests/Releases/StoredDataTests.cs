using System.IO.Compression;
using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Releases;

/// <summary>
/// Each zip beside this file is a project folder as a release left it, with the answers that it gave. They are never
/// made again. A release that changes a stored format adds one, by running this with FEATUREFN_KEEP_RELEASE set to the
/// new zip's name.
/// </summary>
public class StoredDataTests
{
    private const string Yaml = """
        project: kept
        entities: { card: { keys: [card_id] } }
        lookups: { risks: { file: risks.csv, key: shop } }
        sources:
          payments:
            columns: { id: long, card_id: string, shop: string, paid_at: timestamp, day: date, amount: double, points: long, fraud: bool }
            derive: { risk: "lookup('risks', shop, 'risk')" }
            event_id: [id]
            event_time: paid_at
            max_rejected: 0.5
            materialize: "0 0 29 2 1" # not before 2044, so that the inbox stays as it was kept
        views:
          latest: { entity: card, source: payments, ttl: 30d, features: { risk: risk, day: day, points: points } }
          hourly:
            entity: card
            source: payments
            window: { kind: hopping, size: 4h, every: 1h }
            features: { mean: { agg: avg, of: amount }, spread: { agg: stddev, of: amount }, last_shop: { agg: last, of: shop }, most: { agg: max, of: points } }
          recent: { entity: card, source: payments, window: { kind: trailing, size: 1d }, features: { payments: { agg: count }, total: { agg: sum, of: amount } } }
        services:
          fraud:
            request: { amount: double }
            features: ["hourly:mean", "recent:payments"]
            derive: { ratio: amount / mean }
            training: { source: payments, label: fraud }
        """;

    private const string Header = "id,card_id,shop,paid_at,day,amount,points,fraud\n";
    private const string At = "?at=2024-01-03T03:00:00Z";

    private static string Folder => Repository.PathTo("tests/FeatureFunctions.Cli.Tests/Releases");

    public static TheoryData<string> Releases =>
        [
            .. Environment.GetEnvironmentVariable("FEATUREFN_KEEP_RELEASE") is { } name
                ? [name]
                : Directory.GetFiles(Folder, "*.zip").Select(Path.GetFileName),
        ];

    [Theory]
    [MemberData(nameof(Releases))]
    public async Task What_a_release_stored_opens_whole_and_goes_on(string release)
    {
        if (!File.Exists(Path.Combine(Folder, release)))
            await KeepAsync(Path.Combine(Folder, release));
        using var project = new ProjectFolder();
        await ZipFile.ExtractToDirectoryAsync(Path.Combine(Folder, release), project.Root);
        await using var dev = await project.StartDevAsync();

        var kept = JsonSerializer.Deserialize<Dictionary<string, JsonElement>>(
            await File.ReadAllTextAsync(project.PathTo("answers.json"))
        );
        await AssertAnswersAsync();
        await project.SucceedAsync("materialize");
        await AssertAnswersAsync();

        // The streamed event was kept in the inbox, and the rows of the first upload must still be known as its own.
        project.Write("first.csv", Header + string.Concat(Enumerable.Range(0, 90).Select(Payment)));
        await project.SucceedAsync("upload", "payments", "first.csv");
        await project.SucceedAsync("export", "recent", "--out", "recent.csv");
        Assert.Equal(1 + 90 + 1, File.ReadLines(project.PathTo("recent.csv")).Count());
        await project.SucceedAsync("training-set", "--manifest", "set.csv.manifest.json", "--out", "again.csv");
        Assert.Equal(File.ReadAllText(project.PathTo("set.csv")), File.ReadAllText(project.PathTo("again.csv")));
        await project.SucceedAsync("verify");

        async Task AssertAnswersAsync()
        {
            var answers = await AnswersAsync(project, dev);
            Assert.Equal(RowsBeforeTheStream(kept["table"]), RowsBeforeTheStream(answers["table"]));
            var oldJobs = answers["jobs"].EnumerateArray().TakeLast(kept["jobs"].GetArrayLength());
            AssertHolds(kept["jobs"], JsonSerializer.SerializeToElement(oldJobs), "jobs");
            foreach (var name in answers.Keys.Except(["table", "jobs"]))
                AssertHolds(kept[name], answers[name], name);
        }
    }

    /// <summary>A migration is a job like any other, so it takes the streamed event into the later rows.</summary>
    private static IEnumerable<string> RowsBeforeTheStream(JsonElement table) =>
        table.GetString().Split('\n').TakeWhile(row => !row.Contains("2024-01-03T03:00:00Z", StringComparison.Ordinal));

    private static string Payment(int n) =>
        $"{n},card é{n % 3},shop{n % 2},{new DateTime(2024, 1, 1).AddMinutes(n * 30):s},2024-01-0{1 + (n % 9)},{(n % 7 == 0 ? 900.1 : 10.3 + n)},{long.MaxValue - n},{n % 7 == 0}\n";

    private static async Task KeepAsync(string zip)
    {
        using var project = new ProjectFolder();
        project.Write("features.yaml", Yaml);
        project.Write("risks.csv", "shop,risk\nshop0,low\nshop1,high\n");
        project.Write("first.csv", Header + string.Concat(Enumerable.Range(0, 100).Select(Payment)));
        project.Write(
            "corrections.csv",
            Header + Payment(5).Replace("15.3", "0.1") + Payment(6).Replace("16.3", "many")
        );
        await using (var dev = await project.StartDevAsync())
        {
            await project.SucceedAsync("upload", "payments", "first.csv");
            await project.SucceedAsync("upload", "payments", "corrections.csv");
            await project.SucceedAsync("training-set", "--service", "fraud", "--out", "set.csv");
            await project.SucceedAsync("train", "fraud", "--split", "2024-01-02");
            await AskAsync(
                dev,
                "events/payments",
                """[{"id": 500, "card_id": "card é0", "paid_at": "2024-01-03T02:30:00Z", "amount": 5}, {"id": "none"}]"""
            );
            await Eventually.TrueAsync(async () =>
                (await AnswersAsync(project, dev))["online"].GetRawText().Contains("2024-01-03T02:30:00Z")
            );
            project.Write("answers.json", JsonSerializer.Serialize(await AnswersAsync(project, dev)));
        }
        // The emulator notes where its files were, and does not need to know.
        foreach (var index in Directory.GetFiles(project.PathTo(".featurefn/storage"), "*.json"))
            File.WriteAllText(index, File.ReadAllText(index).Replace(project.Root, "."));
        await ZipFile.CreateFromDirectoryAsync(project.Root, zip);
    }

    private static async Task<Dictionary<string, JsonElement>> AnswersAsync(ProjectFolder project, RunningDev dev)
    {
        await project.SucceedAsync("export", "hourly", "--out", "hourly.csv");
        var jobs = await AskAsync(dev, "jobs");
        var corrections = jobs.EnumerateArray()
            .First(job => job.GetProperty("rejected").GetInt32() > 0)
            .GetProperty("id");
        return new()
        {
            ["table"] = JsonSerializer.SerializeToElement(File.ReadAllText(project.PathTo("hourly.csv"))),
            ["online"] = await AskAsync(
                dev,
                "get-online-features" + At,
                """{"features": ["latest:*", "hourly:*", "recent:*"], "entities": {"card_id": ["card é0", "card é2"]}}"""
            ),
            ["prediction"] = (
                await AskAsync(dev, "predict/fraud" + At, """{"card_id": "card é1", "amount": 700}""")
            ).GetProperty("inputs"),
            ["score"] = JsonSerializer.SerializeToElement(
                Math.Round(
                    (await AskAsync(dev, "models/fraud/score", """{"instances": [[400, 100, 8, 4]]}"""))
                        .GetProperty("predictions")[0]
                        .GetDouble(),
                    3
                )
            ),
            ["jobs"] = jobs,
            ["rejected"] = JsonSerializer.SerializeToElement(
                await dev.Api.GetStringAsync($"jobs/{corrections}/rejected")
            ),
            ["dead letters"] = await AskAsync(dev, "dead-letters"),
        };
    }

    private static async Task<JsonElement> AskAsync(RunningDev dev, string route, string body = null)
    {
        using var answer = await (
            body is null ? dev.Api.GetAsync(route) : dev.Api.PostAsync(route, new StringContent(body))
        );
        var text = await answer.Content.ReadAsStringAsync();
        Assert.True(answer.IsSuccessStatusCode, text);
        return JsonSerializer.Deserialize<JsonElement>(text);
    }

    // A later release may add to an answer's objects.
    private static void AssertHolds(JsonElement kept, JsonElement now, string place)
    {
        if (kept.ValueKind == JsonValueKind.Object)
        {
            foreach (var property in kept.EnumerateObject())
                AssertHolds(property.Value, now.GetProperty(property.Name), $"{place}.{property.Name}");
        }
        else if (kept.ValueKind == JsonValueKind.Array && kept.GetArrayLength() == now.GetArrayLength())
        {
            foreach (var (first, second) in kept.EnumerateArray().Zip(now.EnumerateArray()))
                AssertHolds(first, second, place);
        }
        else
        {
            Assert.True(JsonElement.DeepEquals(kept, now), $"{place} was {kept} and is {now}.");
        }
    }
}
