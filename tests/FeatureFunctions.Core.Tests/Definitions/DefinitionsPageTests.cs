using System.Text.RegularExpressions;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Tests.Definitions;

/// <summary>Runs the examples of docs/definitions.md.</summary>
public sealed partial class DefinitionsPageTests
{
    private static readonly string Page = File.ReadAllText(Repository.PathTo("docs/definitions.md"));
    private static readonly string Yaml = string.Concat(Blocks("yaml"));

    [Fact]
    public void Its_yaml_blocks_make_one_project() => Assert.Equal(2, Load(Yaml).Services.Count);

    [Fact]
    public void Its_error_is_the_one_that_users_get() =>
        Assert.Equal(
            Blocks("text").Single().Trim(),
            Assert
                .Throws<InvalidDefinitionsException>(() => Load(Shop.With("euros: amount", "euros: amuont", Yaml)))
                .Message
        );

    [Fact]
    public void Its_expressions_give_the_results_shown_and_cover_every_function()
    {
        var examples = ExampleRow()
            .Matches(Page)
            .Select(match => (Text: match.Groups[1].Value.Replace("\\|", "|"), Result: match.Groups[2].Value))
            .ToList();
        var row = Batch.Of(
            ("sizes", Column.Of(DataType.LongList, Value.List(DataType.LongList, [Value.Of(3), Value.Of(4)])))
        );
        Assert.All(examples, example =>
        {
            var yaml = Shop.With("    derive:\n", $"    derive:\n      example: \"{example.Text}\"\n", Yaml);
            var value = Load(yaml).Sources[0].Derived[0].Expression.Evaluate(row)[0];
            Assert.Equal(example.Result, value.IsNull ? "null" : value.ToString());
        });
        var functions = Overload
            .All.Select(overloads => overloads.Key)
            .Where(name => char.IsLetter(name[0]))
            .Concat(Conditions.FunctionNames);
        Assert.All(functions, name => Assert.Contains(examples, example => example.Text.Contains($"{name}(")));
    }

    private static Project Load(string yaml) => Shop.Load(yaml, Blocks("csv").Single());

    private static IEnumerable<string> Blocks(string language) =>
        Page.Split($"```{language}\n").Skip(1).Select(rest => rest.Split("```")[0]);

    [GeneratedRegex(@"\| `([^`]+)` \| `([^`]+)` \|$", RegexOptions.Multiline)]
    private static partial Regex ExampleRow();
}
