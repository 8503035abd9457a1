using System.Text.Json;
using DuckDB.NET.Data;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using NodaTime;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>Parquet and Avro, against DuckDB and Apache's test files.</summary>
public sealed class TypedFileTests : IDisposable
{
    private readonly string _path = Path.GetTempFileName();
    private readonly DuckDBConnection _duck = new("DataSource=:memory:;autoinstall_known_extensions=false;threads=1");

    public TypedFileTests() => _duck.Open();

    public void Dispose()
    {
        _duck.Dispose();
        System.IO.File.Delete(_path);
    }

    [Theory]
    [InlineData("alltypes_dictionary", 11)]
    [InlineData("alltypes_plain", 11)]
    [InlineData("alltypes_plain.snappy", 11)]
    [InlineData("byte_stream_split.zstd", 2)]
    [InlineData("datapage_v2.snappy", 4)]
    [InlineData("datapage_v2_empty_datapage.snappy", 1)]
    [InlineData("delta_encoding_optional_column", 17)]
    [InlineData("dict-page-offset-zero", 1)]
    [InlineData("int32_with_null_pages", 1)]
    [InlineData("int64_decimal", 1)]
    [InlineData("nested_lists.snappy", 1)]
    public Task Apache_files_read_as_in_DuckDB(string name, int columns) =>
        AssertAsDuckDb(Repository.SharedData($"formats/parquet/{name}.parquet"), columns);

    [Theory]
    [InlineData("compression snappy")]
    [InlineData("compression zstd, parquet_version v2")]
    [InlineData("compression gzip, row_group_size 2048")]
    [InlineData("compression lz4")]
    [InlineData("compression brotli")]
    public async Task Every_flat_type_reads_as_in_DuckDB(string options)
    {
        Save(
            """
            select if(i % 7 = 0, null, i * 1234567891234) big, (i % 100)::tinyint tiny, (i + 4000000000)::uinteger u32, (i::ubigint + 18000000000000000000) u64,
              if(i % 5 = 0, null, i % 3 = 0) flag, if(i % 11 = 0, null, (i / 7)::float) f, if(i % 13 = 0, null, i / 7) d, (i / 100)::decimal(9, 2) money, (-i / 8 + 0.001)::decimal(30, 3) wide,
              date '1969-12-01' + i::int as day, make_timestamp(i * 1000001 - 5000000) as local, make_timestamp(i * 1000)::timestamp_ms ms, make_timestamp_ns(i * 1000) ns,
              if(i % 9 = 0, null, 'é' || i) as text, 'k' || i % 3 as key, md5(i::text)::uuid id, [i] list, {'a': i} record
            from range(5000) t(i)
            """,
            options
        );
        await AssertAsDuckDb(_path, 16);
    }

    // DuckDB cannot read this codec, so the values are those that chdb reads.
    [Fact]
    public async Task Apache_file_in_Hadoops_LZ4_is_read()
    {
        var file = InputFile.Local(Repository.SharedData("formats/parquet/hadoop_lz4_compressed.parquet"));
        Assert.Equal(
            ["1593604800|abc|42", "1593604800|def|7.7", "1593604801|abc|42.125", "1593604801|def|7.7"],
            (await From(file, Plan("c0:long c1:string v11:double"))).Rows
        );
    }

    [Fact]
    public async Task Steps_between_32_bit_integers_wrap_round()
    {
        int[] numbers = [2_000_000_000, -2_000_000_000, 1_900_000_000, 3, int.MinValue, int.MaxValue, -1];
        Save($"select unnest([{string.Join(", ", numbers)}]::int[]) v", "parquet_version v2, dictionary_size_limit 0");
        using var encodings = new DuckDBCommand($"select encodings from parquet_metadata('{_path}')", _duck);

        Assert.Equal("DELTA_BINARY_PACKED", encodings.ExecuteScalar());
        Assert.Equal(numbers.Select(n => $"{n}"), (await From(InputFile.Local(_path), Plan("v:long"))).Rows);
    }

    [Fact]
    public async Task Spark_times_beyond_the_calendar_are_rejected_alone()
    {
        var loaded = await From(
            InputFile.Local(Repository.SharedData("formats/parquet/int96_from_spark.parquet")),
            Plan("a:timestamp")
        );
        Assert.Equal(
            ["2024-01-01T20:34:56.123456Z", "2024-01-01T01:00:00Z", "9999-12-31T03:00:00Z", "2024-12-30T23:00:00Z", ""],
            loaded.Rows
        );
        Assert.Equal(6, Assert.Single(loaded.Rejected).Line);
    }

    [Fact]
    public async Task Typed_values_convert_or_are_rejected()
    {
        Save(
            """
            select 13851 as key, n::double n, timestamp '2023-01-01 06:00' as local, timestamptz '2023-01-01 06:00:00+00' utc, '1/13/2023' as day, [1] list
            from (values ('3'), ('3.5'), ('nan'), ('inf')) t(n)
            """
        );
        var plan = Plan("key:string n:long local:timestamp utc:timestamp day:date") with
        {
            TimeZone = DateTimeZoneProviders.Tzdb["America/Chicago"],
        };
        var loaded = await From(InputFile.Local(_path), plan);
        Assert.Equal(
            [
                "13851|3|2023-01-01T12:00:00Z|2023-01-01T06:00:00Z|2023-01-13",
                "13851||2023-01-01T12:00:00Z|2023-01-01T06:00:00Z|2023-01-13",
            ],
            loaded.Rows
        );
        Assert.Equal([2, 4], loaded.Rejected.Select(row => row.Line));
        Assert.Equal(["3", "3.5", ""], (await From(InputFile.Local(_path), Plan("n:double"))).Rows);
        Assert.Contains("'list' holds lists", await Refusal(InputFile.Local(_path), Plan("list:long")));
    }

    [Theory]
    [InlineData("weather.avro")]
    [InlineData("weather-deflate.avro")]
    [InlineData("weather.json")]
    public async Task Apache_weather_reads_as_its_expected_file(string name)
    {
        var expected = System
            .IO.File.ReadLines(Repository.SharedData("formats/avro/weather.json"))
            .Select(line => JsonElement.Parse(line))
            .Select(row =>
                $"{row.GetProperty("station")}|{DateTimeOffset.FromUnixTimeMilliseconds(row.GetProperty("time").GetInt64()):s}Z|{row.GetProperty("temp")}"
            );
        Assert.Equal(
            expected,
            (
                await From(
                    InputFile.Local(Repository.SharedData($"formats/avro/{name}")),
                    Plan("station:string time:timestamp temp:long")
                )
            ).Rows
        );
    }

    [Fact]
    public async Task Avro_logical_types_are_read_and_nested_ones_passed_over()
    {
        var schema = (Avro.RecordSchema)
            Avro.Schema.Parse(
                """
                {"type":"record","name":"R","fields":[
                  {"name":"tags","type":{"type":"map","values":{"type":"array","items":"long"}}},
                  {"name":"price","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}},
                  {"name":"at","type":["null",{"type":"long","logicalType":"timestamp-millis"}]},
                  {"name":"kind","type":{"type":"enum","name":"K","symbols":["A","B"]}}]}
                """
            );
        var record = new Avro.Generic.GenericRecord(schema);
        record.Add("tags", new Dictionary<string, object> { ["a"] = new object[] { 1L, 2L } });
        record.Add("price", new Avro.AvroDecimal(-0.05m));
        record.Add("at", DateTime.UnixEpoch.AddMilliseconds(1500));
        record.Add("kind", new Avro.Generic.GenericEnum((Avro.EnumSchema)schema["kind"].Schema, "B"));
        using (
            var writer = Avro.File.DataFileWriter<Avro.Generic.GenericRecord>.OpenWriter(
                new Avro.Generic.GenericDatumWriter<Avro.Generic.GenericRecord>(schema),
                _path
            )
        )
            writer.Append(record);
        var loaded = await From(InputFile.Local(_path), Plan("price:double") with { KeepOriginal = true });
        Assert.Equal(["-0.05|1970-01-01T00:00:01.5Z|B"], loaded.Originals);
    }

    private void Save(string query, string options = "compression snappy")
    {
        using var command = new DuckDBCommand($"copy ({query}) to '{_path}' (format parquet, {options})", _duck);
        command.ExecuteNonQuery();
    }

    private async Task AssertAsDuckDb(string path, int columns)
    {
        var header = (await TableReader.OpenAsync(InputFile.Local(path), default)).Header;
        Assert.Equal(columns, header.Count);
        var loaded = await From(
            InputFile.Local(path),
            Plan([.. header.Select(field => new ColumnDefinition(field.Name, field.Type))]) with
            {
                KeepOriginal = true,
            }
        );
        var casts = header.Select(field =>
            string.Format(
                field.Type switch
                {
                    DataType.Timestamp =>
                        "regexp_replace(strftime({0}::timestamp, '%Y-%m-%dT%H:%M:%S.%f'), '\\.?0*$', '') || 'Z'",
                    DataType.Double => "{0}::double",
                    _ => "{0}::text",
                },
                $"\"{field.Name}\""
            )
        );
        using var command = new DuckDBCommand(
            $"select {string.Join(", ", casts)} from read_parquet('{path}', binary_as_string = true)",
            _duck
        );
        using var rows = command.ExecuteReader();
        var expected = new List<string>();
        while (rows.Read())
            expected.Add(string.Join('|', Enumerable.Range(0, columns).Select(rows.GetValue)));
        Assert.Equal(expected, loaded.Rows);
        Assert.Equal(expected, loaded.Originals);
    }
}
