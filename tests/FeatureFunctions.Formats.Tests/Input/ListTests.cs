using Avro.File;
using Avro.Generic;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Output;
using FeatureFunctions.Tests;

namespace FeatureFunctions.Formats.Tests.Input;

public sealed class ListTests : IDisposable
{
    private const string Columns = "d:DoubleList n:LongList s:StringList";

    private readonly string _folder = Directory.CreateTempSubdirectory("featurefn-test-").FullName;

    [Theory]
    [InlineData("lists.parquet", "")]
    [InlineData("lists.parquet", "(parquet_version v2, compression zstd, row_group_size 2048)")]
    [InlineData("lists.parquet", "(compression uncompressed, dictionary_size_limit 1)")]
    [InlineData("lists.jsonl", "")]
    public async Task What_DuckDB_writes_is_read_and_what_we_write_DuckDB_reads(string name, string options)
    {
        using var duck = new Duck();
        duck.Query(
            $"""
            create table t as select i,
              if(i % 7 = 0, null, [(hash(i, j) % 9999)::float / 8 - 500 for j in range(i % 40)]) as d,
              if(i % 5 = 0, null, [9223372036854775807 - j * i for j in range(i % 3)]) as n,
              [['', 'é, "q"', 'NA', 'x' || i][j + 1] for j in range(i % 5)] as s,
              [i, 1, 0.5]::float[3] as fixed, [1.5, 2.25] as decimals, [i::int] as whole, {"{'items': [i]}"} as nested
            from range(5000) t(i);
            copy t to '{_folder}/{name}' {options}
            """
        );
        var plan = Loaded.Plan(
            $"i:Long {Columns} fixed:DoubleList decimals:DoubleList whole:DoubleList nested.items:LongList"
        );

        var loaded = await Loaded.From(InputFile.Local($"{_folder}/{name}"), plan);

        Assert.Empty(loaded.Rejected);
        await WriteAsync("ours.parquet", loaded);
        var same = duck.Query(
            $"""
            select count(*) from t join '{_folder}/ours.parquet' o using (i)
            where o.d is not distinct from t.d and o.n is not distinct from t.n and o.s = t.s and o.fixed = t.fixed::double[]
              and o.decimals = [1.5, 2.25] and o.whole = [i] and o."nested.items" = [i]
            """
        );
        Assert.Equal([5000L], same);
    }

    [Theory, InlineData("csv"), InlineData("jsonl"), InlineData("avro"), InlineData("parquet")]
    public async Task Each_format_reads_back_what_it_wrote(string extension)
    {
        var loaded = await Loaded.From(
            """
            {"d": [0.1, -1e300], "n": [1, 2.0, "3"], "s": ["a,b", "", "\n\u0000=1", "😀"]}
            {"d": [], "n": null, "s": []}
            """,
            Columns
        );

        var again = await Loaded.From(
            InputFile.Local(await WriteAsync($"lists.{extension}", loaded)),
            Loaded.Plan(Columns)
        );

        Assert.StartsWith("""[0.1,-1E+300]|[1,2,3]|["a,b","",""", loaded.Rows[0]);
        Assert.Equal("[]||[]", loaded.Rows[1]);
        Assert.Equal(loaded.Rows, again.Rows);
    }

    [Theory]
    [InlineData("[1, null]", "Item 2: A list may be null, but none of its items")]
    [InlineData("[1.5]", "Item 1: '1.5' is not a whole number")]
    [InlineData("[[1]]", "Item 1: A list or an object is not a long")]
    [InlineData("[1 2]", "'[1 2]' is not a JSON array")]
    [InlineData("7", "'7' is not a JSON array")]
    public async Task A_bad_list_sets_its_row_aside(string cell, string reason)
    {
        var loaded = await Loaded.From($"k,n\na,[4]\nb,\"{cell}\"\nc,NA\n", "k:String n:LongList");

        Assert.Equal(["a|[4]", "c|"], loaded.Rows);
        Assert.Equal((3, "n"), (loaded.Rejected[0].Line, loaded.Rejected[0].Column));
        Assert.StartsWith(reason, loaded.Rejected[0].Reason);
    }

    [Theory, InlineData("parquet"), InlineData("jsonl")]
    public async Task A_list_past_the_limit_or_with_no_number_in_it_is_set_aside(string extension)
    {
        using var duck = new Duck();
        duck.Query(
            $"copy (from (values (range(8192)::double[]), (range(8193)::double[]), ([1, null]), ([2])) t(d)) to '{_folder}/t.{extension}'"
        );

        var loaded = await Loaded.From(InputFile.Local($"{_folder}/t.{extension}"), Loaded.Plan("d:DoubleList"));

        Assert.Equal([1, 4], loaded.Lines);
        Assert.Contains("limit of 8,192 items", loaded.Rejected[0].Reason);
        Assert.Contains("none of its items", loaded.Rejected[1].Reason);
    }

    [Fact]
    public async Task Lists_are_no_part_of_a_typed_files_header()
    {
        using var duck = new Duck();
        duck.Query($"copy (select 1 as k, [null, 1] as n) to '{_folder}/t.parquet'");
        var file = InputFile.Local($"{_folder}/t.parquet");

        Assert.Equal(["1"], (await Loaded.From(file, Loaded.Plan("k:Long") with { KeepOriginal = true })).Originals);
        Assert.Contains(
            "holds lists, which cannot be read as a long",
            await Loaded.Refusal(file, Loaded.Plan("n:Long"))
        );
    }

    [Fact]
    public async Task A_list_of_version_two_pages_that_Spark_wrote_is_read()
    {
        var file = InputFile.Local(Repository.SharedData("formats/parquet/datapage_v2.snappy.parquet"));
        Assert.Equal(
            ["[1,2,3]", "", "", "[1,2,3]", "[1,2]"],
            (await Loaded.From(file, Loaded.Plan("e:LongList"))).Rows
        );
    }

    [Theory, InlineData(true), InlineData(false)]
    public async Task The_older_layouts_are_read_with_a_row_that_spans_two_pages(bool inGroup)
    {
        var file = OldListParquet.Of(inGroup);
        await File.WriteAllBytesAsync($"{_folder}/old.parquet", file);
        using var duck = new Duck();

        var loaded = await Loaded.From(Loaded.File(file), Loaded.Plan("n:LongList"));

        Assert.Equal(["[1,2,3]", "[]", "[4]"], loaded.Rows);
        Assert.Equal(loaded.Rows, duck.Query($"select to_json(n)::varchar from '{_folder}/old.parquet'"));
    }

    [Fact]
    public async Task Avro_arrays_of_floats_and_of_optional_items_are_read()
    {
        var schema = (Avro.RecordSchema)
            Avro.Schema.Parse(
                """
                {"type": "record", "name": "R", "fields": [
                  {"name": "d", "type": {"type": "array", "items": "float"}},
                  {"name": "n", "type": ["null", {"type": "array", "items": ["null", "int"]}]}]}
                """
            );
        using (
            var writer = DataFileWriter<GenericRecord>.OpenWriter(
                new GenericDatumWriter<GenericRecord>(schema),
                $"{_folder}/t.avro"
            )
        )
        {
            foreach (var numbers in new[] { new object[] { 1, 2 }, null, [1, null] })
            {
                var record = new GenericRecord(schema);
                record.Add("d", new[] { 0.5f });
                record.Add("n", numbers);
                writer.Append(record);
            }
        }

        var loaded = await Loaded.From(InputFile.Local($"{_folder}/t.avro"), Loaded.Plan("d:DoubleList n:DoubleList"));

        Assert.Equal(["[0.5]|[1,2]", "[0.5]|"], loaded.Rows);
        Assert.Contains("none of its items", Assert.Single(loaded.Rejected).Reason);
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    private async Task<string> WriteAsync(string name, Loaded loaded)
    {
        var path = Path.Combine(_folder, name);
        await using var stream = File.Create(path);
        var writer = TableWriter.Create(name, stream, loaded.Batches[0].Rows.Fields);
        foreach (var batch in loaded.Batches)
            await writer.WriteAsync(batch.Rows, default);
        await writer.CompleteAsync(default);
        return path;
    }
}
