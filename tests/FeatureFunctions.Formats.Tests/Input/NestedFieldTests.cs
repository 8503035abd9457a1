using System.Text;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using static FeatureFunctions.Formats.Tests.Input.AvroBytes;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>The same four changes, as events and as a file of each format, give the same rows.</summary>
public class NestedFieldTests
{
    private const string Changes = """
        {"op":"c","before":null,"after":{"id":1,"tags":["x"],"Unit_Price":{"net":2.5}},"meta":{"n":1},"meta.n":10,"items":[]}
        {"op":"u","before":{"id":1,"tags":[],"Unit_Price":{"net":2.5}},"after":{"id":2,"tags":[],"Unit_Price":{"net":null}},"meta":{"n":2},"meta.n":20,"items":[]}
        {"op":"u","before":{"id":2,"tags":[],"Unit_Price":{"net":4.5}},"after":{"id":3,"tags":[],"Unit_Price":null},"meta":{"n":3},"meta.n":null,"items":[]}
        {"op":"d","before":{"id":3,"tags":[],"Unit_Price":null},"after":null,"meta":{"n":4},"meta.n":40,"items":[{"n":1}]}

        """;

    private const string AvroFields = """
        {"name":"op","type":"string"},
        {"name":"before","type":["null",{"type":"record","name":"Row","fields":[
          {"name":"id","type":"long"},
          {"name":"tags","type":{"type":"array","items":"string"}},
          {"name":"Unit_Price","type":["null",{"type":"record","name":"Price","fields":[{"name":"net","type":["null","double"]}]}]}]}]},
        {"name":"after","type":["null","Row"]},
        {"name":"meta","type":{"type":"record","name":"Meta","fields":[{"name":"n","type":"long"}]}},
        {"name":"meta.n","type":["null","long"]},
        {"name":"items","type":{"type":"array","items":"Meta"}}
        """;

    private static readonly ColumnDefinition Op = new("op", DataType.String);

    public static TheoryData<string> Files => ["json", "parquet", "avro"];

    public static TheoryData<string> Ways => ["events", "json", "parquet", "avro"];

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_path_reads_a_field_and_a_null_record_passes_on_to_the_next_name(string way)
    {
        var plan = Plan(
            Column("id", "after.id", "before.id"),
            Column("net", "after.unit price.net", "before.unit price.net"),
            Column("old", "before.id"),
            Column("after", "after.id"),
            Column("none", "after.none") with
            {
                Optional = true,
            }
        );
        Assert.Equal(["1|2.5||1|", "2||1|2|", "3|4.5|2|3|", "3||3||"], (await Read(way, plan)).Rows);
        Assert.Equal(["1", "2", "3", ""], (await Read(way, Plan(Column("id", "after.id")))).Rows);
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_header_with_the_very_name_wins(string way) =>
        Assert.Equal(["10", "20", "", "40"], (await Read(way, Plan(Column("n", "meta.n")))).Rows);

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task Not_null_sets_aside_the_rows_without_a_value(string way)
    {
        var loaded = await Read(way, Plan(Op, Column("net", "after.unit_price.net") with { NotNull = true }));

        Assert.Equal(["c|2.5"], loaded.Rows);
        Assert.Equal([2, 3, 4], loaded.Rejected.Select(row => row.Line));
        Assert.All(loaded.Rejected, row => Assert.Equal("net", row.Column));
        Assert.All(loaded.Rejected, row => Assert.Contains("not_null", row.Reason));
    }

    [Fact]
    public async Task Not_null_knows_every_spelling_of_null()
    {
        var plan = Plan(Op with { NotNull = true }, Column("n") with { NotNull = true });
        Assert.Equal(["NA|1"], (await From(File("op,n\nNA,1\n,2\nc,\nc,NA\n"), plan)).Rows);
    }

    [Theory]
    [MemberData(nameof(Files))]
    public async Task A_path_that_leads_nowhere_refuses_the_file_with_the_nearest(string format)
    {
        var message = await Refusal(Sample(format), Plan(Op, Column("after", "after.idd")));
        Assert.Contains("has no column 'after'", message);
        Assert.Contains("'after.id'", message);
    }

    [Theory]
    [MemberData(nameof(Ways))]
    public async Task A_path_into_a_list_is_never_a_silent_null(string way)
    {
        var plan = Plan(Op, Column("n", "items.n") with { Optional = true });
        if (way is "parquet" or "avro")
            Assert.Contains("'items' holds lists", await Refusal(Sample(way), plan));
        else
            Assert.Equal(4, (await Read(way, plan)).Rejected.Count(row => row.Reason.Contains("'items' is a list")));
    }

    [Fact]
    public async Task A_JSON_file_of_nothing_but_deletions_lacks_no_column()
    {
        var plan = Plan(Op, Column("id", "after.id"));
        Assert.Equal(["d|"], (await From(File(Changes.Split('\n')[3] + "\n"), plan)).Rows);
    }

    [Theory]
    [InlineData("""{"a":{"b.c":1}}""", "1")]
    [InlineData("""{"a.b":{"c":2}}""", "2")]
    [InlineData("""{"a":{"x":{"c":0},"b":{"\u0063":3,},"c":0}}""", "3")]
    [InlineData("""{"a":{"b":{"C":0,"c":4}}}""", "4")]
    [InlineData("""{"a":{"b":{"c":NaN}}}""", "")]
    [InlineData("""{"a":7,"v":5}""", "5")]
    [InlineData("""{"a":{"b":{"c":1,"c":2}}}""", "Two properties of the object match the column equally well.")]
    [InlineData("""{"a":{"b":{"c":{}}}}""", "A list or an object is not a string.")]
    [InlineData(
        """{"a":"{\"b\":1}"}""",
        "'a' is an object written as a string, and a path can only pass through objects."
    )]
    public void An_event_gives_its_field_or_the_reason(string body, string expected)
    {
        var loaded = Events(body, Plan(new ColumnDefinition("v", DataType.String) { From = ["a.b.c"] }));
        Assert.Equal([expected], loaded.Rows.Concat(loaded.Rejected.Select(row => row.Reason)));
    }

    private static ColumnDefinition Column(string name, params string[] from) =>
        new(name, DataType.Double) { From = from };

    private static Loaded Events(string body, ReadPlan plan) =>
        new([JsonEvents.Read(Encoding.UTF8.GetBytes(body), plan)]);

    private static async Task<Loaded> Read(string way, ReadPlan plan) =>
        way == "events" ? Events(Changes, plan) : await From(Sample(way), plan);

    private static InputFile Sample(string format) =>
        format switch
        {
            "json" => File(Changes),
            "parquet" => File(AsParquet()),
            _ => File(AsAvro()),
        };

    private static byte[] AsParquet()
    {
        var path = Path.GetTempFileName();
        System.IO.File.WriteAllText(path, Changes);
        using var duck = new Duck();
        duck.Query($"create table t as from read_json('{path}')");
        duck.Query($"copy t to '{path}' (format parquet)");
        var content = System.IO.File.ReadAllBytes(path);
        System.IO.File.Delete(path);
        return content;
    }

    // A 0 is a null or ends a list. A 2 picks the other branch of a union, or counts one item.
    private static byte[] AsAvro()
    {
        return Container(
            AvroFields,
            [.. Text("c"), 0, 2, .. Number(1), 2, .. Text("x"), 0, .. Net(2.5), .. Number(1), 2, .. Number(10), 0],
            [.. Text("u"), .. Row(1, Net(2.5)), .. Row(2, [2, 0]), .. Number(2), 2, .. Number(20), 0],
            [.. Text("u"), .. Row(2, Net(4.5)), .. Row(3, [0]), .. Number(3), 0, 0],
            [.. Text("d"), .. Row(3, [0]), 0, .. Number(4), 2, .. Number(40), 2, .. Number(1), 0]
        );

        static byte[] Row(long id, byte[] price) => [2, .. Number(id), 0, .. price];
        static byte[] Net(double net) => [2, 2, .. BitConverter.GetBytes(net)];
    }
}
