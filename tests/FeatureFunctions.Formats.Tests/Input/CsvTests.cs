using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

public class CsvTests
{
    [Fact]
    public async Task The_first_from_wins_then_the_exact_spelling()
    {
        var plan = Plan(
            new("delay", DataType.Long) { From = ["absent", "DepDelay", "other"] },
            new("id", DataType.Long),
            new("gate", DataType.String) { Optional = true }
        );
        Assert.Equal(["3|5|"], (await From(File("delay,other,DEP DELAY,ID,id\n1,2,3,4,5\n"), plan)).Rows);
    }

    [Fact]
    public async Task A_tie_and_a_missing_column_are_explained()
    {
        Assert.Contains("both 'ID' (column 1) and 'Id' (column 2)", await Refusal("ID,Id\n1,2\n", "id:long"));
        Assert.Contains(
            "no column 'distance'. The nearest headers are: 'Distanse'",
            await Refusal("a,b,Distanse\n1,2,3\n", "distance:long")
        );
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    [InlineData("\r")]
    public async Task Bad_rows_are_set_aside_with_their_physical_line(string end)
    {
        var text = "Report\n\nid,note\n1,\"two\nlines\"\n\nx,bad\n3\nid,note\n4,a,b\n5,ok\n6,ok".Replace("\n", end);
        var loaded = await From(text, "id:long");
        Assert.Equal([4, 11, 12], loaded.Lines);
        Assert.Equal(
            [(7, "id", "x,bad"), (8, null, "3"), (9, null, "id,note"), (10, null, "4,a,b")],
            loaded.Rejected.Select(row => ((int)row.Line, row.Column, row.Text))
        );
    }

    [Fact]
    public async Task Checks_reject_values_and_pass_nulls()
    {
        var plan = Plan(
            new("n", DataType.Double) { Min = Value.Of(0L), Max = Value.Of(9.5) },
            new("k", DataType.String) { OneOf = [Value.Of("a")] }
        );
        var loaded = await From(File("n,k\n0,a\n-1,a\n10,a\n1,b\nNA,\n"), plan);
        Assert.Equal(["0|a", "|"], loaded.Rows);
        Assert.Equal(
            ["'-1' is less than the minimum, 0.", "'10' is more than the maximum, 9.5.", "'b' is not one of a."],
            loaded.Rejected.Select(row => row.Reason)
        );
    }

    [Theory]
    [InlineData("d\n1/2/2023\n1/13/2023\n", "2023-01-02")]
    [InlineData("d\n1/2/2023\n13/1/2023\n", "2023-02-01")]
    [InlineData("d\n2/2/2023\n3/3/2023\n", "2023-02-02")]
    [InlineData("MONTH,d\n1,1/2/2023\n1,1/1/2023\n", "2023-01-02")]
    [InlineData("DayofMonth,d\n1,1/2/2023\n", "2023-02-01")]
    [InlineData("{\"d\":\"1/2/2023\"}\n{\"d\":\"13/1/2023\"}\n", "2023-02-01")]
    public async Task Day_order_is_settled_from_the_whole_file(string text, string first) =>
        Assert.Equal(first, (await From(text, "d:date")).Rows[0]);

    [Theory]
    [InlineData("n;m\n1.234;1\n1,5;1\n", "1234")]
    [InlineData("n;m\n1.234;1\n1.5;1\n", "1.234")]
    [InlineData("n;m\n1,234;0,5\n", "1.234")]
    [InlineData("n,m\n1.234,1\n", "1.234")]
    [InlineData("n,m\n\"1,234\",1\n\"1,234,567\",1\n", "1234")]
    public async Task The_decimal_is_settled_from_the_whole_file(string text, string first) =>
        Assert.Equal(first, (await From(text, "n:double m:double")).Rows[0].Split('|')[0]);

    [Theory]
    [InlineData("d\n1/2/2023\n", "d:date", "line 2, column 'd'", "`format`")]
    [InlineData("month,d\n1,1/2/2023\n3,1/3/2023\n", "d:date", "column 'd'", "`format`")]
    [InlineData("d\n13/1/2023\n1/1/2023\n1/13/2023\n", "d:date", "line 4", "line 2")]
    [InlineData("n;m\n1.234;1\n", "n:double", "column 'n'", "`decimal`")]
    [InlineData("n,m\n\"1,234\",1\n", "n:double", "column 'n'", "`decimal`")]
    [InlineData("n;m\n1.5;1\n1,5;1\n", "n:double", "line 3", "line 2")]
    [InlineData("a,b,c\n1,2,3\n4,5", "a:long", "line 3", "cut off")]
    [InlineData("a,b\n1,2\n4,\"five", "a:long", "line 3", "never closed")]
    [InlineData("a,b\n1,2\n4,\"five\n6,7\n", "a:long", "line 3", "never closed")]
    [InlineData("\n\n", "a:long", "sample", "empty")]
    [InlineData("<!DOCTYPE html><p>Not found", "a:long", "sample", "web page")]
    public async Task A_file_that_cannot_be_trusted_is_refused(string text, string columns, string place, string cause)
    {
        var message = await Refusal(text, columns);
        Assert.Contains(place, message);
        Assert.Contains(cause, message);
    }

    [Theory]
    [InlineData("dd/MM/yyyy", "1/2/2023 0:00")]
    [InlineData("dd/MM/yyyy", "2023-02-01")]
    [InlineData("yy/MM/dd", "23/02/01")]
    [InlineData("yyyyMMddHH", "2023020100")]
    [InlineData("dd/MM/yyyy HH:mm zzz", "01/02/2023 02:00 +02:00")]
    [InlineData("epoch_seconds", "1675209600")]
    [InlineData("excel", "44958")]
    public async Task A_format_decides(string format, string cell) =>
        Assert.Equal(
            ["2023-02-01T00:00:00Z"],
            (
                await From(
                    File($"t\n{cell}\n"),
                    Plan(new ColumnDefinition("t", DataType.Timestamp) { Format = format })
                )
            ).Rows
        );

    [Fact]
    public async Task A_declared_mark_decides_and_rejects_the_other()
    {
        var loaded = await From(
            File("n;m\n1.234;1\n1.5;1\n"),
            Plan(new ColumnDefinition("n", DataType.Double) { DecimalMark = ',' })
        );
        Assert.Equal(["1234"], loaded.Rows);
        Assert.Equal(3, Assert.Single(loaded.Rejected).Line);
    }

    [Fact]
    public async Task Quotes_inside_plain_cells_join_no_rows()
    {
        var loaded = await From(
            "id,item\n0,cable\n1,5\" disk\n2,\"a, \"\"b\"\"\"\n3,8\" disk\n4,3\"",
            "id:long item:string"
        );
        Assert.Equal(["0|cable", "1|5\" disk", "2|a, \"b\"", "3|8\" disk", "4|3\""], loaded.Rows);
        Assert.Equal([2, 3, 4, 5, 6], loaded.Lines);
    }

    [Fact]
    public async Task An_unquoted_comma_is_not_taken_for_a_trailing_one()
    {
        var loaded = await From("id,city,n,note\n1,Tulsa,5,\n2,Tulsa, OK,5,\n3,Tulsa,5,\n", "id:long");
        Assert.Equal(["1", "3"], loaded.Rows);
    }

    [Fact]
    public async Task A_late_byte_decides_the_encoding_and_a_mixture_is_refused()
    {
        var ascii = Encoding.ASCII.GetBytes("id,city\n" + string.Concat(Enumerable.Repeat("1,Tulsa\n", 70_000)));
        byte[] western = [.. "2,Z"u8, 0xFC, .. "rich\n"u8];
        var loaded = await From(File([.. ascii, .. western]), Plan("city:string"));
        Assert.Equal((3, 70_001, "Zürich"), (loaded.Batches.Count, loaded.Rows.Length, loaded.Rows[^1]));
        Assert.Contains(
            "line 70003",
            await Refusal(File([.. ascii, .. "2,Zürich\n"u8, .. western]), Plan("city:string"))
        );
        Assert.Contains(
            "line 70003",
            await Refusal(File([.. ascii, .. western, .. "2,Zürich\n"u8]), Plan("city:string"))
        );
    }

    [Fact]
    public async Task A_closing_total_is_set_aside_but_a_shop_of_that_name_is_not()
    {
        var loaded = await From("shop,city,amount\nTotal,,1\nTotal,Lyon,2\nTotal,,3\n", "shop:string amount:double");
        Assert.Equal(["Total|1", "Total|2"], loaded.Rows);
        Assert.Equal(4, Assert.Single(loaded.Rejected).Line);
    }

    [Theory]
    [InlineData("\n", false)]
    [InlineData("\r\n", false)]
    [InlineData("\r\n", true)]
    [InlineData("\r", true)]
    public async Task Cells_and_lines_hold_across_every_buffer(string end, bool lateStrayQuote)
    {
        var random = new Random(3);
        string[] pieces = ["a", "é", "😀", ",", "\"", end, " "];
        var text = new StringBuilder($"n,note{end}");
        var line = 2L;
        var rows = new List<string>();
        var lines = new List<long>();
        for (var i = 0; i < 40_000; i++)
        {
            var stray = lateStrayQuote && i == 35_000;
            var note = stray ? "5\" disk" : string.Concat(random.GetItems(pieces, random.Next(9)));
            text.Append(stray ? $"{i},{note}{end}" : $"{i},\"{note.Replace("\"", "\"\"")}\"{end}");
            rows.Add($"{i}|{note}");
            lines.Add(line);
            line += note.Split(end).Length;
        }
        var loaded = await From(text.ToString(), "n:long note:string");
        Assert.Equal(rows, loaded.Rows);
        Assert.Equal(lines, loaded.Lines);
    }

    [Fact]
    public async Task Originals_are_as_written()
    {
        var loaded = await From(
            File("id,n,note\n007, 1.50 ,\"a,b\"\n8,x,\n9,NA,\n"),
            Plan("n:double") with
            {
                KeepOriginal = true,
            }
        );
        Assert.Equal(["007| 1.50 |a,b", "9|NA|"], loaded.Originals);
    }
}
