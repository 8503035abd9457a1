using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.Jobs.Apply;

/// <summary>Changes of definitions over data that is already stored.</summary>
public class ApplyTests
{
    public static readonly string ThreeViews = Sample.Yaml[
        ..Sample.Yaml.IndexOf("  tumbling:", StringComparison.Ordinal)
    ];

    private const string Columns = "keep: bool }";
    private const string Bare = """
        project: sample
        entities:
          thing: { keys: [k] }
        sources:
          events:
            columns: { id: string, k: string, at: timestamp, x: double, n: long, s: string, keep: bool }
            event_id: [id]
            event_time: at

        """;

    private static readonly List<Event> Events = Oracle.Standing(Sample.Events(1000).Draw(40));
    private static readonly Event One = new("1", "a", 0, 1.5, 7, "p");

    [Fact]
    public async Task A_new_view_is_backfilled_from_uploaded_and_streamed_events_once()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny, yaml: ThreeViews);
        await deployment.UploadAsync("a.csv", Events[..25]);
        await deployment.DeliverAsync(await deployment.SendAsync(Events[25..]));

        await deployment.ApplyAsync(Sample.Yaml);
        await deployment.AssertHoldsAsync(Events);

        var again = await deployment.Get<Applier>().ApplyAsync(deployment.Project, false, default);
        Assert.Equal((2, 0, 0), (again.Revision, again.Changes.Count, again.Jobs.Count));
    }

    [Fact]
    public async Task Two_versions_take_new_events_side_by_side_and_outlive_each_other()
    {
        const string Second =
            "  hopping@2: { entity: thing, source: events, where: keep, window: { kind: tumbling, size: 5m }, features: *aggregates }";
        var deployment = await Deployment.StartAsync(yaml: ThreeViews);
        await deployment.UploadAsync("a.csv", Events[..25]);
        await deployment.ApplyAsync(ThreeViews + Second);
        await deployment.UploadAsync("b.csv", Events[25..]);
        await AssertLikeAsync("hopping", "hopping");
        await AssertLikeAsync("hopping@2", "tumbling");

        await deployment.ApplyAsync(ThreeViews.Replace("  hopping:", "  hopping@3:") + Second, deleteData: true);
        await AssertLikeAsync("hopping@2", "tumbling");
        await AssertLikeAsync("hopping@3", "hopping");

        async Task AssertLikeAsync(string view, string rule)
        {
            var (expected, actual, at) = (
                Oracle.Table(rule, Events),
                await deployment.ExportAsync(view),
                Oracle.Of(Events, "a")[^1].Time + (5 * Oracle.Minute)
            );
            Assert.Equal(expected.Count, actual.Count);
            Assert.All(expected.Zip(actual), pair => Oracle.AssertSame(pair.First, pair.Second, view));
            Oracle.AssertSame(Oracle.Answer(rule, Events, "a", at), await deployment.OnlineAsync(view, "a", at), view);
        }
    }

    [Fact]
    public async Task A_change_of_meaning_is_refused_however_it_comes_and_the_new_version_reads_it()
    {
        static Project Load(string view, string derivation, string rate) =>
            ProjectLoader.Load(
                new(
                    $$"""
                    {{Bare}}    derive: { y: "{{derivation}} * lookup('rates', s, 'rate')" }
                    lookups:
                      rates: { file: rates.csv, key: s }
                    views:
                      {{view}}: { entity: thing, source: events, features: { y: y } }
                    """,
                    new Dictionary<string, string> { ["rates.csv"] = $"s,rate\np,{rate}\n" }
                )
            );
        var deployment = await Deployment.StartAsync(yaml: Bare);
        await deployment.UploadAsync("a.csv", [One]);
        await ApplyAsync(deployment, Load("priced", "x", "2"));

        foreach (
            var (changed, cause) in new[]
            {
                (Load("priced", "-x", "2"), "reads 'y', which was `x *"),
                (Load("priced", "x", "4"), "a lookup whose contents changed"),
            }
        )
        {
            var refusal = await Assert.ThrowsAsync<RefusedException>(() => ApplyAsync(deployment, changed));
            Assert.Contains(cause, refusal.Message);
            Assert.Contains("name the view 'priced@2'", refusal.Message);
        }
        Assert.Equal(2, (await deployment.Registry.LatestAsync(default)).Revision);
        Assert.Equal([3.0], await deployment.OnlineAsync("priced", "a", 0));

        await ApplyAsync(deployment, Load("priced@2", "-x", "4"));
        Assert.Equal([-6.0], await deployment.OnlineAsync("priced@2", "a", 0));
        Assert.Equal(
            [
                ["a", 0L, -6.0],
            ],
            await deployment.ExportAsync("priced@2")
        );
        Assert.Equal(
            [
                [-6.0],
            ],
            await StoredAsync(deployment, new("y", DataType.Double))
        );
    }

    [Fact]
    public async Task Stored_data_goes_only_with_the_flag_and_then_wholly()
    {
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny);
        await deployment.UploadAsync("a.csv", Events);
        await deployment.DeliverAsync(await deployment.SendAsync([One with { Id = "new", Key = "streamed" }]));
        var views = deployment.Project.Views;

        var refusal = await Assert.ThrowsAsync<RefusedException>(() => deployment.ApplyAsync(ThreeViews));
        Assert.Contains(
            "view 'tumbling', view 'trailing', view 'trailing_left'. If that is meant, run 'featurefn apply --delete-data'",
            refusal.Message
        );
        Assert.Equal(views.Select(view => view.Label), await WithItemsAsync(deployment, views));

        await deployment.ApplyAsync(ThreeViews, deleteData: true);
        Assert.Equal(["last", "fresh", "hopping"], await WithItemsAsync(deployment, views));
        Assert.Equal(
            ["features/fresh", "features/hopping", "features/last", "history/events"],
            await TablesAsync(deployment)
        );

        await deployment.ApplyAsync("project: sample\nsources:\n  other: { columns: { a: long } }", deleteData: true);
        Assert.Empty(await WithItemsAsync(deployment, views));
        Assert.Empty(await TablesAsync(deployment));
        Assert.Empty(await deployment.Stores.Work.ListAsync("inbox/", default).ToListAsync());

        await deployment.ApplyAsync(Sample.Yaml, deleteData: true);
        await deployment.UploadAsync("b.csv", Events[..5]);
        await deployment.AssertHoldsAsync(Events[..5]);
    }

    [Fact]
    public async Task A_view_taken_offline_keeps_no_items_so_none_is_out_of_date_when_it_returns()
    {
        var deployment = await Deployment.StartAsync(yaml: ThreeViews);
        await deployment.UploadAsync("a.csv", [One]);

        await deployment.ApplyAsync(ThreeViews.Replace("ttl: 5m", "ttl: 5m, online: false"));
        Assert.Equal(["last", "hopping"], await WithItemsAsync(deployment, deployment.Project.Views));
        await deployment.UploadAsync("a.csv", [One with { Key = "A" }]);

        await deployment.ApplyAsync(ThreeViews);
        await deployment.AssertHoldsAsync([One with { Key = "A" }]);
    }

    [Fact]
    public async Task A_new_column_is_null_in_old_rows_and_a_removed_one_keeps_its_data()
    {
        const string View = "views:\n  noted: { entity: thing, source: events, features: { note: note, x: x } }";
        var withNote = Bare.Replace(Columns, "keep: bool, note: string }");
        var deployment = await Deployment.StartAsync(yaml: Bare);
        await deployment.UploadAsync("a.csv", [One]);

        await deployment.ApplyAsync(withNote + View);
        Deployment.Succeeded(
            await deployment.RunAsync(
                await deployment.ClaimAsync(
                    "events/b.csv",
                    Encoding.UTF8.GetBytes("id,k,at,x,n,s,keep,note\n2,b,1970-01-01,2,2,s,true,hello\n")
                )
            )
        );
        object[][] rows =
        [
            ["a", 0L, null, 1.5],
            ["b", 0L, "hello", 2.0],
        ];
        Assert.Equal(rows, await deployment.ExportAsync("noted"));

        await deployment.ApplyAsync(Bare, deleteData: true);
        await deployment.UploadAsync("a.csv", [One]);
        Assert.Contains(
            "holds a string column 'note'",
            (
                await Assert.ThrowsAsync<RefusedException>(() =>
                    deployment.ApplyAsync(Bare.Replace(Columns, "keep: bool, note: long }"))
                )
            ).Message
        );

        await deployment.ApplyAsync(withNote + View);
        Assert.Equal(rows, await deployment.ExportAsync("noted"));
        Assert.Equal(["hello", 2.0], await deployment.OnlineAsync("noted", "b", 0));
    }

    [Theory, InlineData(true), InlineData(false)]
    public async Task A_derivation_cannot_write_over_what_a_column_stored(bool removedEarlier)
    {
        var withoutX = Bare.Replace(" x: double,", "");
        var deployment = await Deployment.StartAsync(yaml: Bare);
        await deployment.UploadAsync("a.csv", [One]);
        if (removedEarlier)
            await deployment.ApplyAsync(withoutX);

        var refusal = await Assert.ThrowsAsync<RefusedException>(() =>
            deployment.ApplyAsync(withoutX + "    derive: { X: n / 100 }")
        );

        Assert.Contains("would overwrite", refusal.Message);
        Assert.Equal(
            [
                [1.5],
            ],
            await StoredAsync(deployment, new("x", DataType.Double))
        );
    }

    [Fact]
    public async Task A_derivation_can_change_its_type_go_and_come_back()
    {
        var deployment = await Deployment.StartAsync(yaml: Bare + "    derive: { y: n + 1 }");
        await deployment.UploadAsync("a.csv", [One]);

        await deployment.ApplyAsync(Bare + "    derive: { y: upper(s) }");
        Assert.Equal(
            [
                ["P"],
            ],
            await StoredAsync(deployment, new("y", DataType.String))
        );
        await deployment.ApplyAsync(Bare);
        await deployment.ApplyAsync(Bare + "    derive: { y: x * 2 }");
        Assert.Equal(
            [
                [3.0],
            ],
            await StoredAsync(deployment, new("y", DataType.Double))
        );
    }

    [Fact]
    public async Task A_new_event_time_moves_stored_events_and_no_training_set_is_made_from_the_old_times_meanwhile()
    {
        var early = Bare.Replace("event_time: at", "event_time: early\n    derive: { early: at - minutes(13) }");
        var deployment = await Deployment.StartAsync(sizing: Deployment.Tiny, yaml: early);
        await deployment.UploadAsync("a.csv", Events[..25]);
        await deployment.DeliverAsync(await deployment.SendAsync(Events[25..]));

        var applied = await deployment.Get<Applier>().ApplyAsync(deployment.Project = Sample.Project, false, default);
        var refusal = await Assert.ThrowsAsync<RefusedException>(() =>
            EventInstances.OfAsync(deployment.Tables, Sample.Project, Sample.Source, default)
        );
        Assert.Contains("featurefn materialize", refusal.Message);

        Deployment.Succeeded(await deployment.RunAsync(Assert.Single(applied.Jobs)));
        await deployment.AssertHoldsAsync(Events);
    }

    [Fact]
    public async Task A_service_whose_features_change_places_is_applied()
    {
        var deployment = await Deployment.StartAsync(
            yaml: ThreeViews + "services:\n  s: { features: ['last:x', 'last:n'], inputs: [x, n] }"
        );

        await deployment.ApplyAsync(ThreeViews + "services:\n  s: { features: ['last:n', 'last:x'], inputs: [x, n] }");

        Assert.Equal(
            ["n", "x"],
            (await deployment.Registry.LatestAsync(default))
                .Project.Service("s")
                .Features.Select(feature => feature.Name)
        );
    }

    private static async Task ApplyAsync(Deployment deployment, Project project)
    {
        foreach (var job in (await deployment.Get<Applier>().ApplyAsync(project, deleteData: true, default)).Jobs)
            Deployment.Succeeded(await deployment.RunAsync(job));
        deployment.Project = project;
    }

    // Straight from the files, as another engine would read them.
    private static async Task<List<object[]>> StoredAsync(Deployment deployment, Field column)
    {
        var table = deployment.Tables.History(Sample.Source).Table;
        var snapshot = await table.Log.LatestAsync(default);
        Assert.Contains(column, snapshot.Fields);
        return (await table.FetchAsync(Assert.Single(snapshot.Files), default)).Read(0, [column]).Rows();
    }

    private static async Task<List<string>> TablesAsync(Deployment deployment) =>
        await deployment
            .Stores.Offline.ListAsync("", default)
            .Select(file => string.Join('/', file.Path.Split('/')[..2]))
            .Distinct()
            .ToListAsync();

    private static async Task<List<string>> WithItemsAsync(Deployment deployment, IEnumerable<ViewDefinition> views)
    {
        var found = new List<string>();
        foreach (var (view, key) in views.SelectMany(view => Sample.Keys.Append("streamed").Select(key => (view, key))))
        {
            if (
                await deployment.Stores.Online.ReadAsync(new ItemAddresses(view).Head(key), default) is not null
                && !found.Contains(view.Label)
            )
                found.Add(view.Label);
        }
        return found;
    }
}
