using System.Text;
using Avro.File;
using Avro.Generic;
using CsCheck;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Output;
using FeatureFunctions.Formats.Tests.Input;

namespace FeatureFunctions.Formats.Tests.Output;

public class TableWriterTests
{
    private static readonly Batch Rows = Batch.Of(
        ("the key", Column.Of(DataType.String, Value.Of("a,\"b\""), Value.Null)),
        ("n", Column.Of(DataType.Long, Value.Of(long.MinValue), Value.Null)),
        ("x", Column.Of(DataType.Double, Value.Of(0.1), Value.Of(-3.0))),
        ("ok", Column.Of(DataType.Bool, Value.Of(true), Value.Null)),
        ("day", Column.Of(DataType.Date, Value.FromBits(DataType.Date, -1), Value.Null)),
        ("at", Column.Of(DataType.Timestamp, Value.Instant(1_500_000), Value.Instant(0)))
    );

    [Theory]
    [InlineData(
        "a.CSV",
        "the key,n,x,ok,day,at\n\"a,\"\"b\"\"\",-9223372036854775808,0.1,true,1969-12-31,1970-01-01T00:00:01.5Z\n,,-3,,,1970-01-01T00:00:00Z\n"
    )]
    [InlineData(
        "a.jsonl",
        """
            {"the key":"a,\u0022b\u0022","n":-9223372036854775808,"x":0.1,"ok":true,"day":"1969-12-31","at":"1970-01-01T00:00:01.5Z"}
            {"the key":null,"n":null,"x":-3,"ok":null,"day":null,"at":"1970-01-01T00:00:00Z"}

            """
    )]
    public async Task Text_formats_follow_the_contract(string path, string expected) =>
        Assert.Equal(expected, Encoding.UTF8.GetString(await Write(path, Rows)));

    [Fact]
    public async Task The_Apache_reader_reads_our_Avro()
    {
        using var reader = DataFileReader<GenericRecord>.OpenReader(new MemoryStream(await Write("a.avro", Rows)));
        var records = reader.NextEntries.ToList();
        Assert.Equal(
            ["a,\"b\"", long.MinValue, 0.1, true, new DateTime(1969, 12, 31), DateTime.UnixEpoch.AddSeconds(1.5)],
            Enumerable.Range(0, 6).Select(records[0].GetValue)
        );
        Assert.Null(records[1]["the_key"]);
    }

    [Theory]
    [InlineData("a.csv")]
    [InlineData("a.jsonl")]
    [InlineData("a.avro")]
    [InlineData("a.parquet")]
    public Task What_is_written_reads_back_unchanged(string path)
    {
        var row = Gen.Select(
            Gen.String[Gen.Char["a1 ,;|\t\"'=\r\né"], 1, 6].Select(Value.Of),
            Gen.Long.Select(Value.Of),
            Gen.OneOf(Gen.Double.Where(number => number != 0), Gen.Int[1, 99_999].Select(n => n / 1000.0))
                .Select(Value.Of),
            Gen.Long[Micros.Earliest, Micros.Latest].Select(Value.Instant)
        );
        return row.Array[1, 12]
            .SampleAsync(
                async values =>
                {
                    var rows = Batch.Of(
                        ("s", Column.Of(DataType.String, values.Select(each => each.Item1))),
                        ("n", Column.Of(DataType.Long, values.Select(each => each.Item2))),
                        ("x", Column.Of(DataType.Double, values.Select(each => each.Item3))),
                        ("t", Column.Of(DataType.Timestamp, values.Select(each => each.Item4)))
                    );
                    var bytes = await Write(path, rows);
                    var loaded = await Loaded.From(
                        Loaded.File(bytes),
                        Loaded.Plan([.. rows.Fields.Select(field => new ColumnDefinition(field.Name, field.Type))])
                    );
                    Assert.Equal(Loaded.Show(rows), loaded.Rows);
                },
                seed: "000000000001",
                iter: 200,
                threads: 1
            );
    }

    [Fact]
    public async Task In_a_spreadsheet_formulas_stay_text_and_numbers_stay_numbers()
    {
        string[] texts = ["=1+1", "@SUM(A1)", "-2+3", " +A1", "-E1", "-5", "+44", "a;=b", null];
        var bytes = await Write(
            "a.csv",
            Batch.Of(("=k", Column.Of(DataType.String, texts.Select(Value.Of)))),
            spreadsheet: true
        );
        Assert.Equal(
            "\uFEFF'=k\n'=1+1\n'@SUM(A1)\n'-2+3\n' +A1\n'-E1\n-5\n+44\n\"a;=b\"\n\"\"\n",
            Encoding.UTF8.GetString(bytes)
        );
    }

    [Fact]
    public void An_unknown_extension_lists_the_known() =>
        Assert.Contains(
            ".csv, .jsonl, .parquet or .avro",
            Assert.Throws<UserErrorException>(() => TableWriter.Check("out.xlsx")).Message
        );

    private static async Task<byte[]> Write(string path, Batch rows, bool spreadsheet = false)
    {
        var stream = new MemoryStream();
        var writer = TableWriter.Create(path, stream, rows.Fields, spreadsheet);
        await writer.WriteAsync(rows.Slice(0, rows.RowCount / 2), default);
        await writer.WriteAsync(rows.Slice(rows.RowCount / 2, rows.RowCount - (rows.RowCount / 2)), default);
        await writer.CompleteAsync(default);
        return stream.ToArray();
    }
}
