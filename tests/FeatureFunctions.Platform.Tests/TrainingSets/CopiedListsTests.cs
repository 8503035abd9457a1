using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Platform.Tests.TrainingSets;

public class CopiedListsTests
{
    private const string Yaml =
        Sample.Yaml
        + """

            services:
              score: { request: { look: list<double> }, features: ["last:x"], derive: { items: length(look) } }
            """;

    private const string KeyAndTime = "'a' as k, timestamp '1970-01-01 00:05' as timestamp";

    private static readonly TrainingSetRequest LastX = new() { Features = ["last:x"] };

    [Fact]
    public async Task The_lists_of_a_Parquet_file_are_copied_once_each()
    {
        var deployment = await StartAsync();
        var file = Parquet($"select [0.5, 2]::double[] as look, {KeyAndTime}, ['p'] as tags, null::bigint[] as ids");

        var (features, _) = await MakeAsync(deployment, LastX, file);
        var (inputs, _) = await MakeAsync(deployment, new() { Service = "score" }, file);

        Assert.Equal(["k", "timestamp", "look", "tags", "ids", "x"], features.Names);
        Assert.Equal(["[0.5,2]", "[\"p\"]", "", "10"], features.Columns.Skip(2).Select(column => column[0].ToString()));
        Assert.Equal(DataType.DoubleList, features["look"].Type);
        Assert.Equal(["k", "timestamp", "look", "tags", "ids", "x", "items"], inputs.Names);
    }

    [Fact]
    public async Task So_are_those_of_an_Avro_file_and_of_JSON_whose_columns_are_all_text()
    {
        const string Schema = """
            {"type":"record","name":"R","fields":[{"name":"k","type":"string"},{"name":"timestamp","type":"string"},
              {"name":"ids","type":{"type":"array","items":"long"}}]}
            """;
        var record = (Avro.RecordSchema)Avro.Schema.Parse(Schema);
        var row = new Avro.Generic.GenericRecord(record);
        row.Add("k", "a");
        row.Add("timestamp", "1970-01-02");
        row.Add("ids", new object[] { 1L, 2L });
        using var avro = new MemoryStream();
        var datums = new Avro.Generic.GenericDatumWriter<Avro.Generic.GenericRecord>(record);
        using (var writer = Avro.File.DataFileWriter<Avro.Generic.GenericRecord>.OpenWriter(datums, avro))
            writer.Append(row);
        var json = Encoding.UTF8.GetBytes("""{"k": "a", "timestamp": "1970-01-02", "ids": [1,2]}""");
        var deployment = await StartAsync();

        foreach (var content in new[] { avro.ToArray(), json })
        {
            var (rows, _) = await MakeAsync(deployment, LastX, InputFile.InMemory("i", content));
            Assert.Equal("[1,2]", rows["ids"][0].ToString());
        }
    }

    [Fact]
    public async Task A_list_that_cannot_be_held_is_left_out_with_a_warning()
    {
        var file = Parquet($"select {KeyAndTime}, [1, null] as holes, [1] as whole");

        var (rows, manifest) = await MakeAsync(await StartAsync(), LastX, file);

        Assert.Equal(["k", "timestamp", "whole", "x"], rows.Names);
        Assert.StartsWith("The column 'holes' of i.parquet is left out", Assert.Single(manifest.Warnings));
    }

    [Fact]
    public async Task A_manifest_makes_its_set_again_whether_or_not_that_had_the_lists()
    {
        var deployment = await StartAsync();
        var file = Parquet($"select {KeyAndTime}, [1] as ids");
        var (_, withLists) = await MakeAsync(deployment, LastX, file);
        var (_, withoutLists) = await MakeAsync(deployment, LastX, Parquet($"select {KeyAndTime}"));

        var (newer, _) = await MakeAsync(deployment, LastX, file, withLists);
        var (older, _) = await MakeAsync(deployment, LastX, file, withoutLists);

        Assert.Equal(["k", "timestamp", "ids", "x"], newer.Names);
        Assert.Equal(["k", "timestamp", "x"], older.Names);
    }

    private static InputFile Parquet(string query)
    {
        var path = Path.GetTempFileName();
        using var duck = new Duck();
        duck.Query($"copy ({query}) to '{path}' (format parquet)");
        var content = File.ReadAllBytes(path);
        File.Delete(path);
        return InputFile.InMemory("i.parquet", content);
    }

    private static async Task<Deployment> StartAsync()
    {
        var deployment = await Deployment.StartAsync(yaml: Yaml);
        await deployment.UploadAsync("f.csv", [new("1", "a", 0, 10, 1, "p")]);
        return deployment;
    }

    private static async Task<(Batch Rows, TrainingSetManifest Manifest)> MakeAsync(
        Deployment deployment,
        TrainingSetRequest request,
        InputFile file,
        TrainingSetManifest earlier = null
    )
    {
        var maker = new TrainingSetMaker(deployment.Registry, deployment.Tables);
        var set = await maker.MakeAsync(request, file, earlier, default);
        var rows = await Deployment.CollectAsync(set.Rows);
        return (rows, await set.ManifestAsync(default));
    }
}
