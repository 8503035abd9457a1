using System.Text.Json;
using FeatureFunctions.Cli.Tests.Fixtures;
using FeatureFunctions.Tests;

namespace FeatureFunctions.Cli.Tests.Features;

public sealed class EmbeddingTests
{
    private const string Yaml = """
        project: shop
        entities: { user: { keys: [user_id] }, item: { keys: [item_id] } }
        sources:
          users: { columns: { user_id: long, taste: list<double> }, event_id: [user_id] }
          items: { columns: { item_id: long, look: list<double>, tags: list<string> } }
          views: { columns: { id: long, user_id: long, item_id: long, at: timestamp, liked: bool }, event_id: [id], event_time: at }
        views:
          user: { entity: user, source: users, features: [taste] }
          item: { entity: item, source: items, features: [look, tags] }
          seen:
            entity: user
            source: views
            window: { kind: trailing, size: 30d, closed: left }
            features: { recent: { agg: last_k, of: item_id, k: 3 } }
        services:
          likes:
            features: ["user:*", "item:*", "seen:*"]
            derive: { similarity: "cosine(taste, look)", is_repeat: "contains(recent, item_id)" }
            inputs: [similarity, is_repeat]
            training: { source: views, label: liked }
          looks: { features: ["item:look"], training: { source: views, label: item_id < 15 } }
        """;

    [Fact]
    public async Task Lists_go_from_Parquet_and_streams_to_Delta_training_sets_and_predictions()
    {
        await using var project = await LiveProject.StartAsync(Yaml);
        var root = project.Folder.Root;
        using var duck = new Duck();
        duck.Query(
            $"""
            create macro vector(seed) as [((hash(seed, j) % 2001)::int - 1000)::float / 997::float for j in range(768)];
            create table users as select i as user_id, vector(i) as taste from range(40) t(i);
            create table items as select i as item_id, vector(-i - 1)::float[768] as look, ['a', 'b' || i] as tags from range(30) t(i);
            create table views as select i as id, user_id, item_id, timestamp '2024-01-01' + to_hours(i) as "at",
              list_cosine_similarity(taste::double[], look::double[]) as expected, expected > 0 as liked
              from range(400) t(i) join users on user_id = hash(i, 1) % 40 join items on item_id = hash(i, 2) % 30;
            copy users to '{root}/users.parquet'; copy items to '{root}/items.parquet'; copy views to '{root}/views.parquet'
            """
        );
        await project.SucceedAsync("upload items items.parquet");
        await project.SucceedAsync("upload views views.parquet");
        await project.SucceedAsync("send users users.parquet");
        await project.SucceedAsync("materialize");

        await project.SucceedAsync("training-set --service likes --out set.parquet");
        await project.SucceedAsync("train likes --split 2024-01-12");
        var last = duck.Rows(
            $"select user_id, item_id, similarity, is_repeat from '{root}/set.parquet' order by timestamp desc limit 1"
        )[0];
        var answer = await project.PostAsync(
            "predict/likes?at=2024-01-17T15:00Z",
            new { user_id = last[0], item_id = last[1] }
        );
        var tags = await project.OnlineAsync("item:tags", "item_id", "7", "2024-02-01");
        var taste = await project.OnlineAsync("user:taste", "user_id", "7", "2024-02-01");

        Assert.Equal(
            [400L],
            duck.Query(
                $"select count(*) from '{root}/set.parquet' join views on \"at\" = timestamp where abs(similarity - expected) < 1e-14"
            )
        );
        Assert.Equal(last[2], answer.GetProperty("inputs").GetProperty("similarity").GetDouble());
        Assert.Equal(last[3], answer.GetProperty("inputs").GetProperty("is_repeat").GetBoolean());
        Assert.Equal(["a", "b7"], tags.GetProperty("values")[0].Deserialize<string[]>());
        Assert.Equal(
            duck.Query("select unnest(taste::double[]) from users where user_id = 7").Cast<double>(),
            taste.GetProperty("values")[0].Deserialize<double[]>()
        );

        var copy = await OutsideReader.CopyTablesAsync(project.Folder, project.Dev);
        var looks = await OutsideReader.ChdbAsync(
            $"select concat(length(look), ' ', tags[2], ' ', look[768]) from deltaLakeLocal('{copy}/features/item/v1') order by item_id"
        );
        Assert.Equal(
            duck.Query("select '768 ' || tags[2] || ' ' || look[768]::double from items order by item_id"),
            looks
        );

        var looksModel = await project.SucceedAsync("train looks --json");
        var early = await project.PostAsync("predict/looks", new { item_id = 7 });
        var unknown = await project.PostAsync("predict/looks", new { item_id = 99 });
        Assert.InRange(looksModel.Json.GetProperty("auc").GetDouble(), 0.99, 1);
        Assert.InRange(early.GetProperty("prediction").GetDouble(), 0.9, 1);
        Assert.InRange(unknown.GetProperty("prediction").GetDouble(), 0, 1);
        await project.SucceedAsync("verify");
    }
}
