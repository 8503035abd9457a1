using FeatureFunctions.Cli.Emulators;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>
/// Other engines are handed values as text, and write them to Parquet in every way that they offer. Each value lies in
/// its file twice: at the top, and in a record.
/// </summary>
public sealed class ParquetExtremesTests : IDisposable
{
    private const int Rows = 600;

    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;
    private readonly Duck _duck = new();

    public void Dispose()
    {
        _duck.Dispose();
        Directory.Delete(_folder, recursive: true);
    }

    [Fact]
    public async Task What_DuckDB_writes_is_read_back_equal()
    {
        var types = Array.FindAll(ExtremeColumn.All, type => type.DuckDb is not null);
        var texts = WriteTexts(types);
        var typed = types.Select((type, i) => $"c{i}::{type.DuckDb} c{i}");
        var fields = types.Select((_, i) => $"c{i} := c{i}");
        _duck.Query(
            $"""
            create table t as select *, struct_pack({string.Join(", ", fields)}) r
            from (select {string.Join(
                ", ",
                typed
            )} from read_csv('{_folder}/in.csv', header = true, all_varchar = true))
            """
        );
        var ways =
            from codec in "uncompressed snappy gzip zstd brotli lz4 lz4_raw".Split(' ')
            from version in "v1 v2".Split(' ')
            from dictionary in "0 100000".Split(' ')
            select $"compression {codec}, parquet_version {version}, dictionary_size_limit {dictionary}";
        foreach (var (i, way) in ways.Index())
            _duck.Query($"copy t to '{_folder}/{i}.parquet' (format parquet, {way})");

        await AssertReadBackAsync(types, texts);
        Assert.Equal("BROTLI GZIP LZ4_RAW SNAPPY UNCOMPRESSED ZSTD", Used("compression"));
        Assert.Equal(
            "BYTE_STREAM_SPLIT DELTA_BINARY_PACKED DELTA_LENGTH_BYTE_ARRAY PLAIN PLAIN_DICTIONARY RLE_DICTIONARY",
            Used("encodings")
        );
    }

    [Fact]
    public async Task What_chdb_writes_is_read_back_equal()
    {
        var types = Array.FindAll(ExtremeColumn.All, type => type.Chdb is not null);
        var texts = WriteTexts(types);
        var columns = string.Join(", ", types.Select((type, i) => $"c{i} Nullable({type.Chdb})"));
        var names = string.Join(", ", types.Select((_, i) => $"c{i}"));
        var casts = string.Join(", ", types.Select((type, i) => $"cast(t.c{i} as Nullable({type.Chdb})) c{i}"));
        var ways =
            from codec in "none snappy gzip zstd brotli lz4".Split(' ')
            from dictionary in "0 2000 1000000".Split(' ')
            select $"output_format_parquet_compression_method = '{codec}', "
                + $"output_format_parquet_max_dictionary_size = {dictionary}";
        await RunChdbAsync(
            ways.Select(
                (way, i) =>
                    $"""
                        insert into function file('{_folder}/{i}.parquet', Parquet)
                        select *, cast(tuple({names}) as Tuple({columns})) r
                        from (select {casts} from file('{_folder}/in.csv', CSVWithNames) t)
                        settings {way}, input_format_csv_use_best_effort_in_schema_inference = 0, precise_float_parsing = 1,
                          output_format_parquet_row_group_size = 400, output_format_parquet_data_page_size = 256,
                          output_format_parquet_batch_size = 64
                        """
            )
        );

        await AssertReadBackAsync(types, texts);
        Assert.Equal("BROTLI GZIP LZ4_RAW SNAPPY UNCOMPRESSED ZSTD", Used("compression"));
        Assert.Equal("PLAIN RLE RLE_DICTIONARY", Used("encodings"));
    }

    // Extremes follow one another first, for the widest steps. Then come runs of nulls, of repeats and of neither.
    private string[][] WriteTexts(ExtremeColumn[] types)
    {
        var random = new Random(13);
        var texts = Array.ConvertAll(types, type => Enumerable.Range(0, Rows).Select(row => Text(type, row)).ToArray());
        var lines = Enumerable.Range(0, Rows).Select(row => string.Join(',', texts.Select(column => column[row])));
        System.IO.File.WriteAllLines(
            $"{_folder}/in.csv",
            lines.Prepend(string.Join(',', types.Select((_, i) => $"c{i}")))
        );
        return texts;

        string Text(ExtremeColumn type, int row) =>
            row switch
            {
                < 40 => type.Extremes[row % type.Extremes.Length],
                < 200 when random.Next(4) == 0 => null,
                >= 200 and < 340 => null,
                >= 340 and < 400 => type.Extremes[0],
                _ => type.Draw(random),
            };
    }

    private async Task AssertReadBackAsync(ExtremeColumn[] types, string[][] texts)
    {
        var expected = types
            .Zip(texts, (type, column) => Array.ConvertAll(column, text => text is null ? "" : type.Shown(text)))
            .ToList();
        foreach (var path in Directory.GetFiles(_folder, "*.parquet"))
        {
            var file = InputFile.Local(path);
            var header = (await TableReader.OpenAsync(file, default)).Header;
            Assert.Equal(types.Length, header.Count);
            var top = header.Select(field => new ColumnDefinition(field.Name, field.Type)).ToList();
            var inner = top.Select(column => column with { Name = $"r_{column.Name}", From = [$"r.{column.Name}"] });

            var loaded = await From(file, Plan([.. top, .. inner]));

            Assert.Empty(loaded.Rejected);
            var rows = Array.ConvertAll(loaded.Rows, row => row.Split('|'));
            for (var i = 0; i < 2 * types.Length; i++)
                Assert.Equal(expected[i % types.Length], Array.ConvertAll(rows, row => row[i]));
        }
    }

    private string Used(string property) =>
        string.Join(
            ' ',
            _duck.Query(
                $"select distinct unnest(split({property}, ', ')) from parquet_metadata('{_folder}/*.parquet') order by 1"
            )
        );

    private async Task RunChdbAsync(IEnumerable<string> statements)
    {
        const string Script = "for (const sql of process.argv.slice(2)) require(process.argv[1]).query(sql)";
        var package = await new NpmPackage("chdb", "3.4.0").InstallAsync(Console.Error.WriteLine, default);
        using var node = Node.Start("node", _folder, ["-e", Script, package, .. statements]);
        var error = await node.StandardError.ReadToEndAsync();
        await node.WaitForExitAsync();
        Assert.True(node.ExitCode == 0, error);
    }
}
