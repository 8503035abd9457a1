using System.Net.Http.Json;
using System.Text.Json;
using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>Simulated embeddings of 768 floats, from Parquet to the online store and to a training set.</summary>
internal static class EmbeddingBenchmark
{
    private const string Yaml = """
        project: embeddings
        entities: { item: { keys: [item_id] } }
        sources: { items: { columns: { item_id: long, look: list<double> }, event_id: [item_id] } }
        views: { item: { entity: item, source: items, features: [look] } }
        """;

    public static async Task RunAsync()
    {
        var count = Inputs.Scaled(100_000);
        var file = await Inputs.FromSqlAsync(
            $"embeddings-{count}.parquet",
            $"select i as item_id, [((hash(i, j) % 2000003)::int / 1000001 - 1)::float for j in range(768)] as look from range({count}) t(i)"
        );
        var instances = await Inputs.FromSqlAsync(
            $"items-{count}.parquet",
            $"select i as item_id from range({count}) t(i) order by hash(i)"
        );
        await using var stack = await LocalStack.StartAsync(Yaml);

        var upload = await stack.RunAsync("upload", "items", file);
        var worker = Child.PeakMemory(stack.Dev);
        var set = await stack.RunAsync(
            "training-set",
            "--instances",
            instances,
            "--features",
            "item:look",
            "--out",
            "set.parquet"
        );

        using var duck = Peer.Open();
        var served = Path.Combine(stack.Folder, "served.jsonl");
        await WriteServedAsync(stack.Api, count, served);
        foreach (
            var other in new[]
            {
                $"'{stack.Folder}/set.parquet'",
                $"read_json('{served}', columns = {{item_id: bigint, look: 'double[]'}})",
            }
        )
        {
            var equal = duck.Query(
                $"select count(*) from (select item_id, hash(look::double[]) as h from '{file}') join (select item_id, hash(look) as h from {other}) using (item_id, h)"
            );
            if ((long)equal[0] != count)
                throw new InvalidOperationException(
                    $"Only {equal[0]} of {count} embeddings in {other} are those that were uploaded."
                );
        }

        Figures.Report(
            $"{count:N0} embeddings of 768 values",
            $"online in {upload.Seconds:F1} s, worker's peak {worker:F0} MB; a training set in {set.Seconds:F1} s, {set.Memory:F0} MB; every value is equal in both"
        );
    }

    private static async Task WriteServedAsync(HttpClient api, int count, string path)
    {
        await using var lines = File.CreateText(path);
        foreach (var ids in Enumerable.Range(0, count).Chunk(200))
        {
            using var answer = await api.PostAsJsonAsync(
                "get-online-features",
                new { features = new[] { "item:look" }, entities = new { item_id = ids } }
            );
            using var json = await JsonDocument.ParseAsync(await answer.Content.ReadAsStreamAsync());
            foreach (
                var (id, look) in ids.Zip(
                    json.RootElement.GetProperty("results")[1].GetProperty("values").EnumerateArray()
                )
            )
                await lines.WriteLineAsync($$"""{"item_id": {{id}}, "look": {{look.GetRawText()}}}""");
        }
    }
}
