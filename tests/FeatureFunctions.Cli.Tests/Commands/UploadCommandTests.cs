using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Commands;

public class UploadCommandTests
{
    private const string Yaml = """
        project: shops
        entities: { shop: { keys: [shop] } }
        sources:
          sales:
            columns: { shop: string, at: timestamp, amount: long }
            event_time: at
        views:
          sold:
            entity: shop
            source: sales
            window: { kind: trailing, size: 7d }
            features: { total: { agg: sum, of: amount } }
        """;

    [Fact]
    public async Task A_partitioned_folder_goes_in_once_however_its_parts_are_named()
    {
        using var folder = new ProjectFolder();
        folder.Write("features.yaml", Yaml);
        await using var dev = await folder.StartDevAsync();
        Write("asked/shop=a%2Fb/part-0.csv", "timestamp,label\n2024-01-03,1\n");
        Write("asked/shop=c Inc./part-0.csv", "timestamp,label\n2024-01-03,0\n");
        string[] expected = ["timestamp,label,shop,total", "2024-01-03,1,a/b,3", "2024-01-03,0,c Inc.,10"];

        WriteExport("x");
        var first = await folder.SucceedAsync("upload", "sales", "export/");
        Assert.Contains("2 of 2 files, 4 rows", first.Output);
        Assert.Contains("1 in the future", first.Output);
        Assert.Contains("passed over _SUCCESS, _temporary/0/part-0.csv", first.Error);
        Assert.Equal(expected, await TrainingSetAsync());

        var again = (await folder.SucceedAsync("upload", "sales", "export", "--json")).Json;
        Assert.Equal([2, 2], again.EnumerateArray().Select(file => file.GetProperty("withdrawn").GetInt32()));
        Assert.Equal([0, 1], again.EnumerateArray().Select(file => file.GetProperty("future").GetInt32()));
        Assert.Equal(expected, await TrainingSetAsync());

        Directory.Delete(folder.PathTo("export"), recursive: true);
        WriteExport("y");
        Write("export/shop=d/part-0-y.csv", "at,amount\n2024-01-01,lots\n");
        Write("_2024", "shop,at,amount\ne,2024-01-01,1\n");
        var renamed = await folder.RunAsync("upload", "sales", "export", "_2024");
        Assert.Equal(1, renamed.ExitCode);
        Assert.Contains("shop=d/part-0-y.csv: 1 of 1 rows are bad", renamed.Error);
        Assert.Contains("4 withdrawn: these rows came from files that an earlier upload", renamed.Output);
        Assert.Contains("_2024: 1 rows, 1 accepted", renamed.Output);
        Assert.Equal(expected, await TrainingSetAsync());

        void WriteExport(string run)
        {
            Write($"export/shop=a%2Fb/part-0-{run}.csv", "at,amount\n2024-01-01,1\n2024-01-02,2\n");
            Write($"export/shop=c Inc./part-0-{run}.csv", "at,amount\n2024-01-01,10\n2262-01-01,20\n");
            Write("export/_temporary/0/part-0.csv", "shop,at,amount\na/b,2024-01-01,1\n");
            Write("export/_SUCCESS", "");
        }

        void Write(string path, string text)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(folder.PathTo(path)));
            folder.Write(path, text);
        }

        async Task<string[]> TrainingSetAsync()
        {
            await folder.SucceedAsync(
                "training-set",
                "--instances",
                "asked",
                "--features",
                "sold:*",
                "--out",
                "set.csv"
            );
            return await File.ReadAllLinesAsync(folder.PathTo("set.csv"));
        }
    }
}
