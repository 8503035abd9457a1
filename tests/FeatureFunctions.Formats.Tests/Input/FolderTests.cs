using System.IO.Compression;
using DuckDB.NET.Data;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Input.Folders;

namespace FeatureFunctions.Formats.Tests.Input;

public sealed class FolderTests : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("featurefn-folder-").FullName;

    public void Dispose() => Directory.Delete(_root, recursive: true);

    [Theory]
    [InlineData("_SUCCESS", true)]
    [InlineData("_committed_812.json", true)]
    [InlineData("day=1/._SUCCESS.crc", true)]
    [InlineData("_temporary/0/_temporary/attempt_1/part-0.parquet", true)]
    [InlineData("topics/+tmp/a.avro", true)]
    [InlineData("part-0.csv._COPYING_", true)]
    [InlineData("day=1_$folder$", true)]
    [InlineData("README.md", true)]
    [InlineData("export/_2024.csv", true)]
    [InlineData("_2024.csv", false)]
    [InlineData("_day=1/part-0", false)]
    [InlineData("license.csv", false)]
    public void Markers_and_work_files_are_told_from_data(string path, bool isWork) =>
        Assert.Equal(isWork, WorkFiles.IncludesLoose(path));

    [Theory]
    [InlineData("Region=a%2Fb%3D%25+c/day=2024-01-02/p.csv", "1|a/b=%+c|2024-01-02")]
    [InlineData("region=K%C3%B6ln/day=__HIVE_DEFAULT_PARTITION__/p.csv", "1|Köln|")]
    [InlineData("region=outer/id=9/day=2024-01-02/region=007/p.csv", "1|007|2024-01-02")]
    public async Task Folders_supply_the_columns_that_a_file_lacks(string path, string row)
    {
        var loaded = await Loaded.From(
            Loaded.File("id,x\n1,2\n") with
            {
                PathInFolder = path,
            },
            Loaded.Plan("id:long region:string day:date")
        );
        Assert.Equal([row], loaded.Rows);
    }

    [Fact]
    public async Task A_folder_value_is_checked_as_a_cell_is()
    {
        var plan = Loaded.Plan(
            new ColumnDefinition("id", DataType.Long),
            new("hour", DataType.Long) { Max = Value.Of(23L) }
        );
        var refusal = await Loaded.Refusal(Loaded.File("id,x\n1,2\n") with { PathInFolder = "hour=24/p.csv" }, plan);
        Assert.Contains("folder 'hour=24', column 'hour'", refusal);
    }

    [Theory]
    [InlineData("parquet", false)]
    [InlineData("parquet", true)]
    [InlineData("csv, compression gzip", true)]
    public async Task What_DuckDB_partitions_is_read_back_as_a_folder_and_as_a_zip(string format, bool zipped)
    {
        var folder = Path.Combine(_root, "export");
        using var duck = new DuckDBConnection("DataSource=:memory:");
        duck.Open();
        using var copy = duck.CreateCommand();
        copy.CommandText = $"""
            copy (select * from (values (1, 'a b/c'), (2, '50%'), (3, 'é=è'), (4, '50%')) t(id, shop) cross join (select 'x' as tag))
            to '{folder}' (format {format}, partition_by (shop))
            """;
        copy.ExecuteNonQuery();
        Write("export/_SUCCESS", "");
        Write("export/_temporary/0/part-9.csv", "id,tag\n9,x\n");
        ZipFile.CreateFromDirectory(folder, folder + ".zip", CompressionLevel.Fastest, includeBaseDirectory: true);

        var input = zipped ? InputFile.Local(folder + ".zip") : LocalFolder.List(folder).AsInput();
        var loaded = await Loaded.From(input, Loaded.Plan("id:long shop:string") with { KeepOriginal = true });

        Assert.Equal(["1|a b/c", "2|50%", "3|é=è", "4|50%"], loaded.Rows.Order());
        Assert.Equal(["1|x|a b/c", "2|x|50%", "3|x|é=è", "4|x|50%"], loaded.Originals.Order());
    }

    [Fact]
    public async Task A_zip_gives_its_files_in_order_and_says_which_has_a_bad_row()
    {
        var zip = Loaded.Zip(("b.csv", "x,id\n30,3\n40,four\n"), ("part-0.csv", ""), ("a.csv", "id,x\n1,10\n2,20\n"));
        var loaded = await Loaded.From(Loaded.File(zip), Loaded.Plan("id:long") with { KeepOriginal = true });

        Assert.Equal(["1|10", "2|20", "3|30"], loaded.Originals);
        Assert.Equal(
            [2, 3, 5],
            loaded.Batches.SelectMany(batch => batch.Lines.Select(line => batch.LinesBefore + line))
        );
        Assert.Equal(3, Assert.Single(loaded.Rejected).Line);
        Assert.Contains("sample/b.csv", loaded.Rejected[0].Reason);
    }

    [Fact]
    public async Task A_name_that_only_some_JSON_parts_have_is_null_in_the_others()
    {
        var zip = Loaded.Zip(("a.json", """{"id": 1}"""), ("b.json", """{"tag": "x", "id": 2}"""));
        var loaded = await Loaded.From(Loaded.File(zip), Loaded.Plan("id:long") with { KeepOriginal = true });
        Assert.Equal(["1|", "2|x"], loaded.Originals);
    }

    [Fact]
    public async Task A_zip_of_two_layouts_or_past_a_limit_is_refused()
    {
        var plan = Loaded.Plan("id:long");
        var mixed = Loaded.Zip(("a.csv", "id,x\n1,2\n"), ("b.csv", "id,y\n1,2\n"));
        Assert.Contains("different layouts", await Loaded.Refusal(Loaded.File(mixed), plan));

        var zip = Loaded.File(Loaded.Zip(("a.csv", "id,x\n1,2\n"), ("b.csv", "id,x\n1,2\n")));
        Assert.Contains(
            "limit of 12 bytes",
            await Loaded.Refusal(zip with { Limits = new() { UnpackedBytes = 12 } }, plan)
        );
        var packed = Loaded.File(Loaded.Zip(("a.parquet", "123456")));
        Assert.Contains(
            "limit of 5 bytes",
            await Loaded.Refusal(packed with { Limits = new() { BlockBytes = 5 } }, plan)
        );
    }

    [Theory]
    [InlineData("_delta_log/00000000000000000000.json", "a Delta table")]
    [InlineData("metadata/00001-a.metadata.json", "an Iceberg table")]
    public async Task A_table_is_refused_whole_in_part_and_zipped(string log, string kind)
    {
        Write($"lake/t/{log}", "{}");
        Write("lake/t/data/day=1/a.csv", "id,x\n1,2\n");

        foreach (var folder in new[] { "lake", "lake/t", "lake/t/data/day=1" })
            Assert.Contains(
                $"t is {kind}",
                Assert.Throws<RefusedException>(() => LocalFolder.List(Path.Combine(_root, folder))).Message
            );
        var zip = Loaded.Zip(($"t/{log}", "{}"), ("t/a.csv", "id,x\n1,2\n"));
        Assert.Contains(kind, await Loaded.Refusal(Loaded.File(zip), Loaded.Plan("id:long")));
    }

    private void Write(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(_root, path)));
        File.WriteAllText(Path.Combine(_root, path), text);
    }
}
