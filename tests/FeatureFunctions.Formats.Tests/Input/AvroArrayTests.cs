using static FeatureFunctions.Formats.Tests.Input.AvroBytes;
using static FeatureFunctions.Formats.Tests.Input.Loaded;

namespace FeatureFunctions.Formats.Tests.Input;

/// <summary>Arrays as the specification allows them, but the library does not write them.</summary>
public class AvroArrayTests
{
    private const string OptionalLongs = """{"name":"n","type":{"type":"array","items":["null","long"]}}""";

    [Fact]
    public async Task Blocks_that_give_their_size_are_read()
    {
        byte[] first = Sized(2, [.. Branch(1, Number(5)), .. Branch(1, Number(6))]);
        byte[] second = [.. Number(1), .. Branch(1, Number(7))];
        var file = Container(OptionalLongs, [.. first, .. second, 0], [0]);

        Assert.Equal(["[5,6,7]", "[]"], (await From(File(file), Plan("n:LongList"))).Rows);
    }

    [Fact]
    public async Task Damage_inside_such_a_block_is_blamed_on_the_file()
    {
        var file = Container(OptionalLongs, [.. Sized(1, Branch(9, [])), 0]);

        Assert.StartsWith("sample is cut off or damaged", await Refusal(File(file), Plan("n:LongList")));
    }

    [Fact]
    public async Task Nesting_inside_such_a_block_is_held_to_the_limit()
    {
        const string Fields = """
            {"name":"n","type":{"type":"array","items":["string",
              {"type":"record","name":"Link","fields":[{"name":"next","type":["null","Link"]}]}]}}
            """;
        byte[] chain = [.. Enumerable.Repeat((byte)2, 200), 0];
        var file = Container(Fields, [.. Sized(1, chain), 0]);

        Assert.Contains("nested deeper than the limit", await Refusal(File(file), Plan("n:StringList")));
    }

    [Fact]
    public async Task A_list_of_both_longs_and_decimals_is_set_aside()
    {
        const string Fields = """
            {"name":"n","type":{"type":"array","items":["long",{"type":"bytes","logicalType":"decimal","precision":5}]}}
            """;
        var whole = Branch(0, Number(5));
        var digits = Branch(1, Counted([7]));
        var file = Container(
            Fields,
            Pair(whole, digits),
            Pair(digits, whole),
            Pair(whole, whole),
            Pair(digits, digits)
        );

        var loaded = await From(File(file), Plan("n:LongList"));

        Assert.Equal(["[5,5]", "[7,7]"], loaded.Rows);
        Assert.Equal([1, 2], loaded.Rejected.Select(row => row.Line));
        Assert.All(loaded.Rejected, row => Assert.Contains("not all of one type", row.Reason));

        static byte[] Pair(byte[] first, byte[] second) => [.. Number(2), .. first, .. second, 0];
    }

    private static byte[] Sized(int count, byte[] items) => [.. Number(-count), .. Counted(items)];

    private static byte[] Branch(int branch, byte[] value) => [.. Number(branch), .. value];
}
