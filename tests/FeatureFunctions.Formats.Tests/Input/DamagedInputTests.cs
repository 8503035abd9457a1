using System.Text;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Output;
using FeatureFunctions.Formats.Reading;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>Files that are damaged, too large, or on storage that fails.</summary>
public class DamagedInputTests
{
    private static readonly ReadPlan Columns = Plan("id:long at:timestamp note:string amount:double paid:bool");
    private static readonly string Csv =
        "id,at,note,amount,paid\n"
        + string.Concat(Enumerable.Range(1, 28).Select(i => $"{i},1/{i}/2023 5:00 PM,\"é, {i}\",{i}.25,{i % 2}\n"));

    [Theory]
    [InlineData("csv")]
    [InlineData("jsonl")]
    [InlineData("json")]
    [InlineData("gz")]
    [InlineData("zip")]
    [InlineData("avro")]
    [InlineData("parquet")]
    public async Task Damage_gives_rows_or_a_message(string format)
    {
        var clean = await Sample(format);
        var expected = (await From(File(clean), Columns)).Rows;
        var random = new Random(7);
        for (var round = 0; round < 600; round++)
        {
            var bytes = clean.ToList();
            for (var edits = random.Next(1, 4); edits > 0; edits--)
            {
                var at = random.Next(bytes.Count);
                var value = random.Next(2) == 0 ? (byte)random.Next(256) : "\",;\n\r{}[]\\9-/e"u8[random.Next(14)];
                if (random.Next(4) == 0)
                    bytes.Insert(at, value);
                else
                    bytes[at] = value;
            }
            var events = JsonEvents.Read(bytes.ToArray(), Columns);
            Assert.Equal(events.Lines.Length, events.Rows.RowCount);
            try
            {
                var loaded = await From(File([.. bytes]), Columns with { KeepOriginal = true })
                    .WaitAsync(TimeSpan.FromMinutes(1));
                Assert.Equal(loaded.Rows.Length, loaded.Originals.Length);
                if (format is "gz" or "zip")
                    Assert.Equal(expected, loaded.Rows);
            }
            catch (UserErrorException error)
            {
                Assert.StartsWith("sample", error.Message);
            }
        }
    }

    [Theory]
    [InlineData("json")]
    [InlineData("gz")]
    [InlineData("zip")]
    [InlineData("avro")]
    [InlineData("parquet")]
    public async Task A_cut_off_file_fails_whole(string format)
    {
        var clean = await Sample(format);
        foreach (var length in new[] { 20, clean.Length * 3 / 4, clean.Length - 9, clean.Length - 1 })
            Assert.Contains("cut off", await Refusal(File(clean[..length]), Columns));
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("jsonl")]
    [InlineData("gz")]
    [InlineData("zip")]
    [InlineData("avro")]
    [InlineData("parquet")]
    public async Task A_failure_of_storage_passes_through_untouched(string format)
    {
        var content = await Sample(format);
        var failure = new IOException("The connection was reset.");
        for (var failing = 1; ; failing++)
        {
            var reads = 0;
            Exception CountRead()
            {
                reads++;
                return reads == failing ? failure : null;
            }
            var file = new InputFile("sample", () => new FailingStream(content, CountRead));
            var error = await Record.ExceptionAsync(() => From(file, Columns));
            Assert.Same(reads < failing ? null : failure, error);
            if (error is null)
                break;
        }
    }

    [Fact]
    public async Task Each_limit_is_refused_by_name()
    {
        var limits = InputLimits.Default;
        (string Format, InputLimits Limits, string Cause)[] cases =
        [
            ("csv", limits with { FileBytes = 100 }, "limit of 100"),
            ("gz", limits with { UnpackedBytes = 100 }, "unpacks to more than the limit of 100"),
            ("zip", limits with { UnpackedBytes = 100 }, "unpacks to more than the limit of 100"),
            ("gz", limits with { FreelyUnpackedBytes = 100, UnpackedRatio = 2 }, "2 times its size"),
            ("csv", limits with { RowLength = 30 }, "line 2: the row is longer"),
            ("jsonl", limits with { RowLength = 30 }, "line 1: the row is longer"),
            ("csv", limits with { Columns = 4 }, "4 columns"),
            ("json", limits with { Columns = 4 }, "4 columns"),
            ("avro", limits with { Columns = 4 }, "4 columns"),
            ("parquet", limits with { Columns = 4 }, "4 columns"),
            ("avro", limits with { BlockBytes = 100 }, "limit of 100 bytes"),
            ("parquet", limits with { BlockBytes = 100 }, "limit of 100 bytes"),
            ("parquet", limits with { RowGroupValues = 100 }, "limit of 100 values"),
        ];
        foreach (var (format, tight, cause) in cases)
            Assert.Contains(cause, await Refusal(File(await Sample(format)) with { Limits = tight }, Columns));
    }

    [Fact]
    public async Task The_stated_limits_stop_endless_rows_and_nesting()
    {
        Assert.Contains(
            "line 3: the row is longer",
            await Refusal("a,b\n1,2\n3,\"" + new string('x', 20 << 20), "a:long")
        );
        Assert.Contains(
            "4,096 columns",
            await Refusal(string.Join(',', Enumerable.Range(0, 5000).Select(i => $"c{i}")), "c1:long")
        );
        Assert.Contains("limit of 64 levels", await Refusal("[{\"a\":" + new string('[', 100_000), "a:long"));
        byte[] nestedFooter =
        [
            .. "PAR1"u8,
            0x15,
            2,
            .. Enumerable.Repeat((byte)0xFC, 500_000),
            .. BitConverter.GetBytes(500_002),
            .. "PAR1"u8,
        ];
        Assert.Contains("damaged", await Refusal(File(nestedFooter), Columns));
    }

    [Fact]
    public async Task Workbooks_and_crowded_archives_say_what_to_do()
    {
        Assert.Contains("Save As", await Refusal(File(Zip(("xl/workbook.xml", "<x/>"))), Columns));
        Assert.Contains("Save As", await Refusal(File([0xD0, 0xCF, 0x11, 0xE0, 0xA1]), Columns));
        Assert.Contains(
            "no data file",
            await Refusal(File(Zip(("readme.txt", Csv), ("_SUCCESS", ""), ("_started_1", ""))), Columns)
        );
    }

    private static async Task<byte[]> Sample(string format)
    {
        var text = Encoding.UTF8.GetBytes(Csv);
        if (format == "csv")
            return text;
        if (format == "gz")
            return Gzip(text);
        if (format == "zip")
            return Zip(("a.csv", Csv));
        if (format == "json")
            return Encoding.UTF8.GetBytes(
                $"[{Encoding.UTF8.GetString(await Sample("jsonl")).TrimEnd().Replace("\n", ",\n")}]"
            );
        var rows = (await From(File(text), Columns)).Batches[0].Rows;
        var stream = new MemoryStream();
        var writer = TableWriter.Create($"a.{format}", stream, rows.Fields);
        await writer.WriteAsync(rows, default);
        await writer.CompleteAsync(default);
        return stream.ToArray();
    }

    private sealed class FailingStream(byte[] content, Func<Exception> failure) : MemoryStream(content)
    {
        public override int Read(byte[] buffer, int offset, int count) =>
            failure() is { } error ? throw error : base.Read(buffer, offset, Math.Min(count, 500));
    }
}
