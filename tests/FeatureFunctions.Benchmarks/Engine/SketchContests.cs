using FeatureFunctions.Benchmarks.Harness;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>The trailing contest, with each of the aggregates that keep a sketch.</summary>
internal static class SketchContests
{
    public static IReadOnlyList<Contest> All { get; } =
    [
        Of("count-distinct", "{ agg: count_distinct, of: amount }", "count(distinct amount)", "value"),
        Of("median", "{ agg: median, of: amount }", "median(amount)", "value"),
        Of("percentile", "{ agg: percentile, of: amount, p: 0.95 }", "quantile_cont(amount, 0.95)", "value"),
        // DuckDB is spared putting two payments of one second in order, so only the lengths are compared.
        Of("last-k", "{ agg: last_k, of: amount, k: 10 }", "list(amount)", "len(value)", "list_reverse(value[-10:])"),
    ];

    private static Contest Of(string name, string feature, string function, string compared, string finish = "value")
    {
        var yaml = Contests.TrailingYaml[..Contests.TrailingYaml.IndexOf("features:", StringComparison.Ordinal)];
        return Contests.Trailing with
        {
            Name = name,
            Title = $"{feature} over 30 days at each of five million simulated payments",
            Project = () => Contests.Load($"{yaml}features: {{ value: {feature} }}"),
            Sql = (input, output) =>
                $"""
                    copy (
                      select customer, timestamp, {finish} as value from (
                        select customer, paid_at as timestamp, {function} over (
                          partition by customer order by epoch_us(paid_at) range between {Contests.ThirtyDays} preceding and current row) as value
                        from '{input}')
                    ) to '{output}/windows.parquet'
                    """,
            Check = (ours, theirs) =>
                Peer.RequireSame(
                    Compared($"{ours}/features/*/*/*/*.parquet"),
                    Compared($"{theirs}/windows.parquet"),
                    "customer, timestamp",
                    "value"
                ),
        };

        string Compared(string files) => $"(select customer, timestamp, {compared} as value from '{files}')";
    }
}
