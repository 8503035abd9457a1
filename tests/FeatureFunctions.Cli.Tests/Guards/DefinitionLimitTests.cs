using System.Text.Json;
using static FeatureFunctions.Cli.Tests.Guards.Texts;
using static FeatureFunctions.Core.DefinitionLimits;

namespace FeatureFunctions.Cli.Tests.Guards;

[Collection(CappedDev.Name)]
public sealed class DefinitionLimitTests(CappedDev capped)
{
    // Each adds to the shared definitions. Aliases come in steps of a hundredth of their limit, of which those
    // definitions take about one.
    private static readonly Dictionary<string, Func<int, string>> Yamls = new()
    {
        ["longer than 1,000,000 characters"] = past => Appended("#").PadRight(YamlLength + past, 'x'),
        ["nested more than 32 deep"] = past =>
            Appended(Nested("<<: { ", "description: deep", " }", YamlDepth + past - 2)),
        ["200,000 values"] = past =>
            Source(
                "values",
                $"columns: {{ a: &a {{ type: long, one_of: [{Many(YamlValues / 100 - 6, i => $"{i}")}] }}, {Many(97 + past, i => $"c{i}: *a")} }}"
            ),
        ["4,000,000 characters"] = past =>
            Source(
                "texts",
                $"columns: {{ a: &a {{ type: long, description: {new string('x', ExpandedYamlLength / 100)} }}, {Many(98 + past, i => $"c{i}: *a")} }}"
            ),
        ["at most 64 ASCII"] = past => Source(new('n', NameLength + past), "columns: { a: long }"),
        ["at most 1,000 are allowed"] = past =>
            Source("many", $"columns: {{ {Many(Columns + past, i => $"c{i}: long")} }}"),
        ["longer than 10,000 characters"] = past =>
            Source(
                "lengthy",
                $"columns: {{ a: string }}, derive: {{ b: \"{"a = '".PadRight(ExpressionLength + past - 1, 'x')}'\" }}"
            ),
        ["100 operations deep"] = past =>
            Source(
                "deep",
                $"columns: {{ a: long }}, derive: {{ b: {Nested("abs(", "a", ")", ExpressionDepth + past - 1)} }}"
            ),
        ["in 1,001 windows"] = past =>
            View(
                "hops",
                $"window: {{ kind: hopping, size: {WindowsPerEvent + past}m, every: 1m }}, features: {{ n: {{ agg: count }} }}"
            ),
        ["at most 100 years"] = past =>
            View("ages", $"ttl: {(Duration / Core.Data.Micros.Day) + past}d, features: {{ a: at }}"),
    };

    public static TheoryData<string> Refusals { get; } = [.. Yamls.Keys];

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task Definitions_are_applied_at_a_limit_and_refused_just_past_it(string refusal)
    {
        Assert.Matches($"^400 features.yaml:.*{refusal}", await ApplyAsync(Yamls[refusal](1)));
        Assert.StartsWith("200 ", await ApplyAsync(Yamls[refusal](0)));
    }

    [Fact]
    public async Task Lookups_are_applied_at_their_limit_and_refused_just_past_it()
    {
        var yaml = Appended("lookups: { table: { file: table.csv, key: k } }");
        var rows = $"k,v\n{Many(1000, i => $"{i},{new string('x', (LookupLength / 1000) - 10)}\n", "")}last,";

        Assert.Matches("^400 .*8,000,000 characters", await ApplyAsync(yaml, rows.PadRight(LookupLength + 1, 'x')));
        Assert.StartsWith("200 ", await ApplyAsync(yaml, rows.PadRight(LookupLength, 'x')));
        Assert.StartsWith("200 ", await ApplyAsync(CappedDev.Yaml));
    }

    [Fact]
    public async Task The_deepest_expression_in_the_most_windows_is_computed()
    {
        var deepest = Nested("abs(", "a", ")", ExpressionDepth - 1);
        var yaml = View(
            "dense",
            $"window: {{ kind: hopping, size: {WindowsPerEvent}m, every: 1m }}, features: {{ total: {{ agg: sum, of: {deepest} }} }}"
        );
        Assert.StartsWith("200 ", await ApplyAsync(yaml));
        capped.Folder.Write("dense.csv", $"k,at,a\n{Many(50, i => $"{i},2024-01-01,-7\n", "")}");

        await capped.Folder.SucceedAsync("upload", "dense", "dense.csv");
        await capped.Folder.SucceedAsync("export", "dense", "--out", "windows.csv");

        Assert.Equal(
            50 * WindowsPerEvent,
            File.ReadLines(capped.Folder.PathTo("windows.csv"))
                .Count(line => line.EndsWith(",7", StringComparison.Ordinal))
        );
    }

    private static string Appended(string text) => CappedDev.Yaml + text;

    private static string Source(string name, string settings) => Appended($"  {name}: {{ {settings} }}");

    private static string View(string name, string settings) =>
        Source(name, "columns: { k: string, at: timestamp, a: long }, event_time: at")
            .Replace("views:\n", $"views:\n  {name}: {{ entity: thing, source: {name}, {settings} }}\n");

    private Task<string> ApplyAsync(string yaml, string lookup = null)
    {
        var lookups = lookup is null ? [] : new Dictionary<string, string> { ["table.csv"] = lookup };
        return capped.SendAsync(
            "definitions",
            JsonSerializer.Serialize(
                new
                {
                    yaml,
                    lookups,
                    delete_data = true,
                }
            )
        );
    }
}
