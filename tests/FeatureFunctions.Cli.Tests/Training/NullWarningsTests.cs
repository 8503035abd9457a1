using FeatureFunctions.Cli.Training;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Loading;

namespace FeatureFunctions.Cli.Tests.Training;

public sealed class NullWarningsTests
{
    private const string Yaml = """
        project: bank
        entities: { person: { keys: [id] } }
        sources: { debts: { columns: { id: long, card: double, house: double } } }
        views: { debt: { entity: person, source: debts, features: [card, house] } }
        services:
          risk: { request: { x: double }, features: ["debt:*"], derive: { total: card + house } }
        """;

    [Fact]
    public void An_input_of_nearly_all_nulls_on_either_side_is_warned_of()
    {
        Assert.Empty(Warnings(["x"], row => row % 2 == 0));
        Assert.Matches(
            "'x' is null in 1,?485 of the 1,?500 training rows",
            Assert.Single(Warnings(["x"], row => row % 100 == 0))
        );
        Assert.Contains("500 of the 500 test rows", Assert.Single(Warnings(["x"], row => row < 1500)));
    }

    [Fact]
    public void The_inputs_of_one_view_share_a_warning()
    {
        var warning = Assert.Single(Warnings(["card", "house"], row => row < 1500));

        Assert.StartsWith("Input 'card' of view 'debt' is null in 500 of the 500 test rows.", warning);
        Assert.Contains("'house'", warning);
    }

    [Fact]
    public void The_cause_that_the_join_found_stands_for_a_view_and_what_is_derived_from_it()
    {
        var warnings = Warnings(["card", "house", "total"], row => row % 100 == 0, new() { ["debt"] = "The cause." });

        Assert.StartsWith("The cause. The model takes a null number as its median", Assert.Single(warnings));
    }

    private static IReadOnlyList<string> Warnings(
        string[] inputs,
        Func<int, bool> isKnown,
        Dictionary<string, string> sparseViews = null
    )
    {
        var service = ProjectLoader.Load(new(Yaml, new Dictionary<string, string>())).Service("risk");
        var values = Enumerable.Range(0, 2000).Select(row => isKnown(row) ? Value.Of(1.0 * row) : Value.Null);
        var column = Column.Of(DataType.Double, values);
        var rows = Batch.Of([.. inputs.Select(input => (input, column))]);
        var split = new TimeSplit(0, new(rows.Slice(0, 1500), []), new(rows.Slice(1500, 500), []), 0);
        return new NullWarnings(service, sparseViews ?? []).Of(split);
    }
}
