using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using static FeatureFunctions.Formats.Tests.Input.AvroBytes;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

public class AvroSchemaTests
{
    [Theory]
    [InlineData("int", "date", 20000, "2024-10-04")]
    [InlineData("int", "time-millis", 3_600_001, "01:00:00.001")]
    [InlineData("long", "time-micros", 61_000_002, "00:01:01.000002")]
    [InlineData("long", "timestamp-millis", -1, "1969-12-31T23:59:59.999Z")]
    [InlineData("long", "timestamp-nanos", 1_000_002_000, "1970-01-01T00:00:01.000002Z")]
    [InlineData("long", "local-timestamp-nanos", 5_000, "1970-01-01T00:00:00.000005Z")]
    [InlineData("long", "date", 20000, "20000")]
    [InlineData("int", "timestamp-millis", 5, "5")]
    [InlineData("long", "time-millis", 6, "6")]
    [InlineData("long", "decimal", 7, "7")]
    [InlineData("long", "my-timestamp-millis", 8, "8")]
    public async Task A_logical_type_applies_only_where_it_fits(
        string type,
        string logical,
        long number,
        string read
    ) => Assert.Equal(read, await ReadOne($$"""{"type":"{{type}}","logicalType":"{{logical}}"}""", Number(number)));

    [Fact]
    public async Task Logical_types_over_bytes_are_read()
    {
        const string Uuid = "0f1e2d3c-4b5a-6978-8796-a5b4c3d2e1f0";
        var sixteen = Convert.FromHexString(Uuid.Replace("-", ""));
        Assert.Equal(Uuid, await ReadOne("""{"type":"fixed","name":"U","size":16,"logicalType":"uuid"}""", sixteen));
        Assert.Equal("ab", await ReadOne("""{"type":"fixed","name":"U","size":2,"logicalType":"uuid"}""", [97, 98]));
        Assert.Equal(
            "sixteen letters!",
            await ReadOne("""{"type":"string","logicalType":"uuid"}""", Text("sixteen letters!"))
        );
        Assert.Equal(
            "-2.56",
            await ReadOne(
                """{"type":"fixed","name":"D","size":2,"logicalType":"decimal","precision":4,"scale":2}""",
                [0xFF, 0]
            )
        );
        Assert.Equal(
            "a",
            await ReadOne("""{"type":"bytes","logicalType":"decimal","precision":1,"scale":2}""", Text("a"))
        );

        const string Big = """{"type":"bytes","logicalType":"big-decimal"}""";
        Assert.Equal("0.257", await ReadOne(Big, Counted([.. Counted([1, 1]), .. Number(3)])));
        Assert.Equal("25700", await ReadOne(Big, Counted([.. Counted([1, 1]), .. Number(-2)])));
    }

    [Fact]
    public async Task Names_are_found_across_namespaces_and_a_record_may_hold_itself()
    {
        var file = Container(
            """
            {"name":"a","type":{"type":"record","name":"x.Box","fields":[
              {"name":"kind","type":{"type":"enum","name":"Kind","symbols":["small","large"]}}]}},
            {"name":"b","type":"x.Kind"},
            {"name":"c","type":"float","default":NaN},
            {"name":"next","type":["null","Top"]}
            """,
            [0, 2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 0, 0]
        );
        var plan = Plan([
            .. "a.kind b next.a.kind next.next.b"
                .Split(' ')
                .Select(path => new ColumnDefinition(path, DataType.String)),
        ]);

        Assert.Equal(["small|large|large|"], (await From(File(file), plan)).Rows);
    }

    [Fact]
    public async Task What_is_not_supported_is_named_and_not_called_damaged()
    {
        const string Long = """{"name":"v","type":"long"}""";
        const string Duration =
            """{"name":"v","type":{"type":"fixed","name":"D","size":12,"logicalType":"duration"}}""";
        byte[] chain = [.. Enumerable.Repeat((byte)2, 200), 0, 0];
        (byte[] Content, string Cause)[] cases =
        [
            (Packed("xz", Long, [0]), "packed with 'xz'"),
            (Container(Duration, new byte[12]), "'v' holds intervals"),
            (Container(Long + """,{"name":"next","type":["null","Top"]}""", chain), "nested deeper than the limit"),
        ];
        foreach (var (content, cause) in cases)
        {
            var message = await Refusal(File(content), Plan("v:long"));
            Assert.Contains(cause, message);
            Assert.DoesNotContain("damaged", message);
        }
    }

    private static async Task<string> ReadOne(string type, byte[] value)
    {
        var file = File(Container($$"""{"name":"v","type":{{type}}}""", value));
        return Assert.Single((await From(file, Plan("v:string") with { KeepOriginal = true })).Originals);
    }
}
