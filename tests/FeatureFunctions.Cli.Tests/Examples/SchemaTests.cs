using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FeatureFunctions.Cli.Tests.Manual;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Tests;
using Json.Schema;
using YamlDotNet.Core;

namespace FeatureFunctions.Cli.Tests.Examples;

/// <summary>Holds docs/features.schema.json against the loader, which lists what it knows when it meets an unknown word.</summary>
public sealed class SchemaTests
{
    private const string Unknown = "zzzzzzzzzz";

    // Each <name> is a place for one more setting of that definition of the schema.
    private const string Template = """
        project: p
        <>
        entities: { e: { keys: [k], <entity> } }
        lookups: { l: { file: l.csv, key: k, <lookup> } }
        sources:
          s: { columns: { k: string, t: timestamp, x: { type: double, <column> } }, derive: { y: { value: x, <derivation> } }, event_time: t, uploads: append, <source> }
        views:
          v: { entity: e, source: s, window: { kind: trailing, size: 1d, closed: left, <window> }, features: { n: { agg: count, <aggregate> } }, <view> }
          w: { entity: e, source: s, features: { z: { value: x, <latestValue> } } }
        services:
          m:
            request: { x: { type: double, <requestValue> } }
            features: [{ from: "v:*", <use> }]
            training: { source: s, label: x, <training> }
            model: { url: "http://127.0.0.1/", protocol: mlflow, <model> }
            <service>
        """;

    private static readonly string Text = File.ReadAllText(Repository.PathTo("docs/features.schema.json"));
    private static readonly JsonNode Root = JsonNode.Parse(Text);

    [Fact]
    public void Each_map_has_the_settings_that_the_loader_knows()
    {
        var maps = Root["definitions"]
            .AsObject()
            .Where(definition => definition.Value["properties"] is not null)
            .Append(new("", Root));
        Assert.All(maps, map =>
            Assert.Equal(
                map.Value["properties"].AsObject().Select(setting => setting.Key).Order(),
                ListedFor(Template.Replace($"<{map.Key}>", $"{Unknown}: 1"))
            )
        );
    }

    [Theory]
    [InlineData("type", "type: double")]
    [InlineData("closed", "closed: left")]
    [InlineData("window/properties/kind", "kind: trailing")]
    [InlineData("aggregate/properties/agg", "agg: count")]
    [InlineData("source/properties/uploads", "uploads: append")]
    [InlineData("model/properties/protocol", "protocol: mlflow")]
    public void Each_choice_has_the_words_that_the_loader_knows(string path, string setting)
    {
        var words = path.Split('/').Aggregate(Root["definitions"], (node, name) => node[name])["enum"].AsArray();
        Assert.Equal(
            words.Select(word => (string)word).Order(),
            ListedFor(Template.Replace(setting, $"{setting.Split(' ')[0]} {Unknown}"))
        );
    }

    [Fact]
    public void It_accepts_every_project_of_the_manual_and_the_examples_and_refuses_a_misspelling()
    {
        var pages = Directory
            .GetFiles(Repository.PathTo("docs"), "*.md")
            .Append("README.md")
            .Select(path => new Page(path));
        List<string> projects =
        [
            .. Directory
                .GetFiles(Repository.PathTo("examples"), "features.yaml", SearchOption.AllDirectories)
                .Select(File.ReadAllText),
            .. pages
                .SelectMany(page => page.Blocks)
                .Where(block => block.Info == "yaml file=features.yaml")
                .Select(block => block.Body),
            string.Concat(
                new Page("docs/definitions.md").Blocks.Where(block => block.Info == "yaml").Select(block => block.Body)
            ),
        ];

        Assert.InRange(projects.Count, 7, 99);
        Assert.All(projects, yaml => Assert.True(Accepts(yaml)));
        Assert.All(projects, yaml => Assert.False(Accepts(yaml.Replace("columns:", "colums:"))));
    }

    internal static bool Accepts(string yaml) =>
        JsonSchema.FromText(Text).Evaluate(ToJson(new YamlTree(yaml, new Mistakes()).Read())).IsValid;

    private static IEnumerable<string> ListedFor(string template)
    {
        var yaml = Regex.Replace(template, @"(, )?<\w*>", "");
        var message = Assert
            .Throws<InvalidDefinitionsException>(() =>
                ProjectLoader.Load(new(yaml, new Dictionary<string, string> { ["l.csv"] = "k\n1\n" }))
            )
            .Message;
        var line = message.Split('\n').First(line => line.Contains(Unknown, StringComparison.Ordinal));
        return line.Split(" Choose from ")[1].TrimEnd('.').Split(", ").Order();
    }

    private static JsonNode ToJson(YamlValue value) =>
        value switch
        {
            { Entries: { } entries } => new JsonObject(
                entries.Select(entry => KeyValuePair.Create(entry.Name, ToJson(entry.Value)))
            ),
            { Items: { } items } => new JsonArray([.. items.Select(ToJson)]),
            { Style: ScalarStyle.Plain, Scalar: "true" or "false" } => value.Flag,
            { Style: ScalarStyle.Plain }
                when decimal.TryParse(value.Scalar, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) =>
                number,
            _ => value.Scalar,
        };
}
