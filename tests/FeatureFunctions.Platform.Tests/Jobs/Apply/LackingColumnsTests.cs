using System.Text;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Tests.Fixtures;

namespace FeatureFunctions.Platform.Tests.Jobs.Apply;

public class LackingColumnsTests
{
    private const string Before = """
        project: yard
        entities:
          truck: { keys: [plate] }
        sources:
          loads:
            columns: { id: long, plate: string, at: timestamp, tons: double }
            event_id: [id]
            event_time: at
        views:
          weight: { entity: truck, source: loads, features: { tons: tons } }
        """;
    private const string View = "\n  wheels: { entity: truck, source: loads, features: { wheels: wheels } }";

    private static readonly string WithColumn = Before.Replace(
        "tons: double }",
        "tons: double, axles: long }\n    derive: { wheels: 2 * axles }"
    );

    [Fact]
    public async Task A_view_of_a_new_column_names_the_files_that_lack_it()
    {
        var deployment = await Deployment.StartAsync(yaml: Before);
        Assert.Empty(await WarningsAsync(deployment, WithColumn + View));
        await UploadAsync(deployment, "a.csv", 1);
        await UploadAsync(deployment, "b.csv", 2);

        Assert.Empty(await WarningsAsync(deployment, WithColumn));
        var applied = await deployment.Get<Applier>().ApplyAsync(Sample.Load(WithColumn + View), false, default);

        Assert.StartsWith("View 'wheels' will read the column 'axles'", Assert.Single(applied.Warnings));
        Assert.EndsWith("again: uploads/loads/a.csv, uploads/loads/b.csv.", applied.Warnings[0]);
        Assert.Empty(await WarningsAsync(deployment, WithColumn + View));
    }

    [Fact]
    public async Task So_does_a_view_that_comes_later_until_the_files_are_uploaded_again()
    {
        var deployment = await Deployment.StartAsync(yaml: Before);
        await UploadAsync(deployment, "a.csv", 1);
        await UploadAsync(deployment, "b.csv", 2);
        await deployment.ApplyAsync(WithColumn);
        await UploadAsync(deployment, "a.csv", 1);
        await UploadAsync(deployment, "empty.csv", 3, axles: "");

        Assert.EndsWith(
            "again: uploads/loads/b.csv.",
            Assert.Single(await WarningsAsync(deployment, WithColumn + View))
        );
        await UploadAsync(deployment, "b.csv", 2);
        Assert.Empty(await WarningsAsync(deployment, WithColumn + View));
    }

    private static async Task UploadAsync(Deployment deployment, string name, int id, string axles = "3")
    {
        var content = Encoding.UTF8.GetBytes($"id,plate,at,tons,axles\n{id},K1,2023-06-01,9,{axles}\n");
        Deployment.Succeeded(await deployment.RunAsync(await deployment.ClaimAsync($"loads/{name}", content)));
    }

    private static async Task<IReadOnlyList<string>> WarningsAsync(Deployment deployment, string yaml) =>
        await deployment
            .Get<Applier>()
            .WarningsAsync(await deployment.Registry.LatestAsync(default), Sample.Load(yaml), default);
}
