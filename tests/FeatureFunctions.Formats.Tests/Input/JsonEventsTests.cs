using System.Text;
using FeatureFunctions.Formats.Reading;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

public class JsonEventsTests
{
    private static Loaded Read(string body, string columns = "id:string n:long") =>
        new([JsonEvents.Read(Encoding.UTF8.GetBytes(body), Plan(columns))]);

    [Theory]
    [InlineData("""[{"id":7,"n":"1"}, {"I_D":"\u00e9","other":{"n":5}}]""")]
    [InlineData("\uFEFF{\"id\":7,\"N\":2,\"n\":1.0}\r\n\r\n{\"id\":\"é\",\"n\":null}")]
    [InlineData("{\n  \"id\": 7,\n  \"n\": 1\n}\n{\n  \"id\": \"é\"\n}\n")]
    public void Each_event_is_matched_by_itself(string body) => Assert.Equal(["7|1", "é|"], Read(body).Rows);

    [Theory]
    [InlineData("""{"id":"a","n":""", "malformed")]
    [InlineData("{", "malformed")]
    [InlineData("""{"id":"a"} x""", "more text")]
    [InlineData("""{"id":"a","n":1.5}""", "whole number")]
    [InlineData("""{"id":["a"]}""", "list")]
    [InlineData("""{"id":"a","id":"b"}""", "Two properties")]
    [InlineData("""{"other":1}""", "none of the columns")]
    [InlineData("5", "not a JSON object")]
    public void A_bad_line_is_rejected_alone(string line, string cause)
    {
        var loaded = Read($"{line}\n{{\"n\":1}}\n{line}\n{{\"n\": 2}}\n");
        Assert.Equal([2, 4], loaded.Lines);
        Assert.Equal("{\"n\": 2}", loaded.Batches[0].TextOf(1));
        Assert.Equal([(1, line), (3, line)], loaded.Rejected.Select(row => ((int)row.Line, row.Text)));
        Assert.Contains(cause, loaded.Rejected[1].Reason);
    }

    [Fact]
    public async Task The_NaN_that_Python_writes_is_null()
    {
        const string Event = """{"id": "NaN", "n": NaN}""";
        var events = Read(Event);
        Assert.Equal(("NaN|", Event), (events.Rows[0], events.Batches[0].TextOf(0)));
        var file = await From(
            "// export\n" + string.Concat(Enumerable.Repeat(Event + " \n", 40_000)),
            "id:string n:long"
        );
        Assert.Equal(Enumerable.Repeat("NaN|", 40_000), file.Rows);
        Assert.Equal(1, Assert.Single(file.Rejected).Line);
    }

    [Fact]
    public void A_malformed_array_is_rejected_whole()
    {
        var loaded = Read("""[{"n":1},{"n":2}""");
        Assert.Empty(loaded.Rows);
        Assert.Equal("""[{"n":1},{"n":2}""", Assert.Single(loaded.Rejected).Text);
    }

    [Fact]
    public void One_event_does_not_settle_the_date_of_another()
    {
        var loaded = Read("""[{"d":"13/1/2023"},{"d":"1/2/2023"},{"d":"1/14/2023"}]""", "d:date");
        Assert.Equal(["2023-01-13", "2023-01-14"], loaded.Rows);
    }

    [Theory]
    [InlineData("", "\n", "")]
    [InlineData("[", ",\n", "]")]
    public async Task A_long_file_keeps_its_lines_and_a_name_that_comes_last(string open, string between, string close)
    {
        var text =
            open
            + string.Join(
                between,
                Enumerable.Range(1, 9000).Select(i => $"{{\"n\":{i},\"pad\":\"é😀{new string('x', i % 50)}\"}}")
            )
            + between
            + "{\"id\":\"z\"}"
            + close;
        var loaded = await From(text, "id:string n:long");
        Assert.Equal([.. Enumerable.Range(1, 9000).Select(i => $"|{i}"), "z|"], loaded.Rows);
        Assert.Equal(9001, loaded.Lines[^1]);
        Assert.Contains("cut off", await Refusal(text[..^3], "n:long"));
    }
}
