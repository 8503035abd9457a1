using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Tests;

namespace FeatureFunctions.Core.Tests.Definitions;

public class ListDefinitionTests
{
    private static readonly Batch Row = Batch.Of(
        ("a", Column.Of(DataType.DoubleList, Value.List(DataType.DoubleList, [Value.Of(3.0), Value.Of(4.0)]))),
        ("b", Column.Of(DataType.LongList, Value.List(DataType.LongList, [Value.Of(0), Value.Of(2)]))),
        ("zeros", Column.Of(DataType.LongList, Value.List(DataType.LongList, [Value.Of(0), Value.Of(0)]))),
        ("short", Column.Of(DataType.LongList, Value.List(DataType.LongList, [Value.Of(1)]))),
        ("none", Column.Of(DataType.DoubleList, Value.Null)),
        ("tags", Column.Of(DataType.StringList, Value.List(DataType.StringList, [Value.Of(""), Value.Of("é \"x\"")])))
    );

    [Theory]
    [InlineData("length(a) + length(tags)", "4")]
    [InlineData("contains(a, 4) and contains(tags, '') and not contains(b, 1)", "true")]
    [InlineData("contains(b, 2) and not contains(a, 3.5) and not contains(tags, 'é')", "true")]
    [InlineData("dot(a, b)", "8")]
    [InlineData("cosine(a, b)", "0.8")]
    [InlineData("cosine(a, zeros)", "")]
    [InlineData("dot(a, none)", "")]
    [InlineData("coalesce(none, a)", "[3,4]")]
    [InlineData("case when none is null then b else zeros end", "[0,2]")]
    [InlineData("cast(tags as string)", """["","é \"x\""]""")]
    [InlineData("cosine(a, short)", "the lists have 2 and 1 items")]
    public void A_list_function_gives_its_value_or_its_reason(string expression, string expected)
    {
        var errors = new RowErrors();
        var column = Load($"derive: {{ d: \"{expression}\" }}", "{ agg: count }")
            .Sources[0]
            .Derived[0]
            .Expression.Evaluate(Row, errors);
        Assert.Equal(expected, errors.Reasons.GetValueOrDefault(0) ?? column[0].ToString());
    }

    [Theory]
    [InlineData("", "{ agg: last_k, of: k, k: 1001 }", "'k' is a whole number from 1 to 1,000")]
    [InlineData("", "{ agg: last_k, of: k }", "has no 'k'")]
    [InlineData("", "{ agg: last_k, of: at, k: 3 }", "this is a timestamp")]
    [InlineData("", "{ agg: percentile, of: length(a), p: 95 }", "write 0.95")]
    [InlineData("", "{ agg: median, of: length(a), p: 0.5 }", "'p' is a setting of percentile")]
    [InlineData("", "{ agg: median, of: k }", "median needs a long, double or bool")]
    [InlineData("", "{ agg: count_distinct, of: k, exact_up_to: 1025 }", "from 1 to 1,024")]
    [InlineData("", "{ agg: max, of: a }", "max needs single values")]
    [InlineData("", "{ agg: last, of: a, default: 0 }", "A list<double> is needed here")]
    [InlineData("", "{ agg: count, where: a = none }", "Lists cannot be compared")]
    [InlineData("event_id: [a]", "{ agg: count }", "cannot be part of an event id")]
    public void A_mistake_is_named(string setting, string feature, string expected) =>
        Assert.Contains(expected, Assert.ThrowsAny<UserErrorException>(() => Load(setting, feature)).Message);

    [Fact]
    public void Each_parameter_is_part_of_a_features_meaning()
    {
        string[] features =
        [
            "{ agg: last_k, of: k, k: 2 }",
            "{ agg: last_k, of: k, k: 3 }",
            "{ agg: percentile, of: length(a), p: 0.1 }",
            "{ agg: percentile, of: length(a), p: 0.2 }",
            "{ agg: percentile, of: length(a), p: 0.2, exact_up_to: 9 }",
            "{ agg: last, of: a, default: [] }",
            "{ agg: last, of: a, default: [0] }",
        ];
        Assert.Distinct(features.Select(feature => Load("", feature).Views[0].Fingerprint));
    }

    private static Project Load(string setting, string feature) =>
        Sample.Load(
            $$"""
            project: lists
            entities: { thing: { keys: [k] } }
            sources:
              rows:
                columns: { k: string, at: timestamp, a: list<double>, none: list<double>, b: list<long>, zeros: list<long>, short: list<long>, tags: list<string> }
                event_time: at
                {{setting}}
            views: { v: { entity: thing, source: rows, window: { kind: trailing, size: 1d }, features: { f: {{feature}} } } }
            """
        );
}
