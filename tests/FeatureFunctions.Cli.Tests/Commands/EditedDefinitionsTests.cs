using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Commands;

/// <summary>What the commands say while a user trains, edits features.yaml and trains again.</summary>
public sealed class EditedDefinitionsTests
{
    private const string Unapplied = "features.yaml differs from the definitions in force";

    private const string Yaml = """
        project: bank
        entities: { person: { keys: [name] } }
        sources:
          loans: { columns: { name: string, at: timestamp, amount: long, bad: bool }, event_time: at }
          debts: { columns: { name: string, card: double, house: double } }
        services:
          risk: { request: { amount: long }, features: ["debt:*"], training: { source: loans, label: bad } }
        views:
          debt: { entity: person, source: debts, features: [card, house] }
        """;

    [Fact]
    public async Task Train_plan_and_apply_say_what_stands_between_an_edit_and_a_prediction()
    {
        await using var project = await LiveProject.StartAsync(Yaml);
        var start = new DateOnly(2024, 1, 1);
        var loans = Enumerable.Range(0, 200).Select(i => $"O'Neil {i},{start.AddDays(i):O},{i % 10},{i % 10 > 6}\n");
        await project.UploadAsync("loans", "loans.csv", "name,at,amount,bad\n" + string.Concat(loans));
        await project.UploadAsync("debts", "debts.csv", "name,card,house\nO'Neil 1,5,6\nO'Neil 2,7,8\n");

        project.Folder.Write("features.yaml", Yaml + "\n# A comment changes nothing.");
        var first = await project.SucceedAsync("train risk");
        var notes = first.Error.Split('\n');
        Assert.Matches(
            @"'debt' had a value for only 2 of the 200 rows\. .* not in source 'debts', which has 2 row.* median",
            Assert.Single(notes, note => note.StartsWith("warning:", StringComparison.Ordinal))
        );
        Assert.Contains("--trainer trees", first.Error);
        var curl = Assert.Single(notes, note => note.StartsWith("  curl", StringComparison.Ordinal));
        var called = await project.Folder.RunProgramAsync("bash", ["-c", $"{curl} --noproxy 127.0.0.1"]);
        Assert.InRange(JsonElement.Parse(called.Output).GetProperty("prediction").GetDouble(), 0.5, 1);

        project.Folder.Write("features.yaml", Yaml + "\nmistake: 1");
        Assert.Contains("it cannot be loaded", (await project.SucceedAsync("export debt --out debt.csv")).Error);

        var withoutView = Yaml[..Yaml.IndexOf("views:", StringComparison.Ordinal)].Replace("\"debt:*\"", "");
        project.Folder.Write("features.yaml", withoutView);
        var stale = await project.SucceedAsync("train risk --trainer trees");
        Assert.Contains($"{Unapplied} (view 'debt', service 'risk')", stale.Error);
        Assert.DoesNotContain("--trainer trees", stale.Error);
        Assert.Contains(Unapplied, (await project.SucceedAsync("training-set --service risk --out set.csv")).Error);
        var again = await project.SucceedAsync("training-set --manifest set.csv.manifest.json --out again.csv");
        Assert.DoesNotContain(Unapplied, again.Error);

        const string Misfit = "Model 2 no longer fits service 'risk'.* until you run 'featurefn train risk'";
        Assert.Matches(Misfit, (await project.SucceedAsync("plan")).Error);
        var applied = await project.SucceedAsync("apply --delete-data");
        Assert.Matches(Misfit, applied.Error);
        Assert.DoesNotContain("debts: deleting\n", applied.Error);

        Assert.DoesNotContain("warning", (await project.SucceedAsync("train risk")).Error);
        project.Folder.Write("features.yaml", Yaml);
        Assert.DoesNotContain("warning", (await project.SucceedAsync("apply")).Error);
    }
}
