using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Monitoring;
using FeatureFunctions.Platform.Monitoring.Drift;

namespace FeatureFunctions.Platform.Tests.Monitoring;

public class DriftTests
{
    [Fact]
    public async Task Null_share_quantiles_and_index_are_those_of_DuckDB()
    {
        using var duck = new Duck();
        duck.Query(
            """
            create table a as select case when i % 10 > 0 then sqrt(hash(i) % 1000003) end x from range(2000) t(i);
            create table b as select case when i % 4 > 0 then sqrt(hash(-i) % 1000003) + 60 end x from range(1500) t(i);
            create table edges as select unnest(quantile_disc(x, [.1, .2, .3, .4, .5, .6, .7, .8, .9])) edge from a;
            create macro bin(v) as case when v is null then -1 else (select count(*) from edges where edge < v) end
            """
        );
        var index = (double)
            duck.Query(
                """
                select sum((q - p) * ln(q / p))
                from (select bin(x) bin, count(*) / 2000 p from a group by 1) join (select bin(x) bin, count(*) / 1500 q from b group by 1) using (bin)
                """
            )[0];
        IEnumerable<Value> ValuesOf(string table) =>
            duck.Query($"select x from {table}").Select(x => x is double number ? Value.Of(number) : Value.Null);

        var drift = await BetweenAsync(DataType.Double, ValuesOf("a"), ValuesOf("b"));
        Assert.Equal(index, drift.Psi.Value, 1e-12);
        Assert.Equal((0.1, 0.25), (drift.Baseline.NullShare, drift.Current.NullShare));
        var found = drift.Current.Quantiles;
        Assert.Equal(
            duck.Query("select unnest(quantile_disc(x, [0, .05, .25, .5, .75, .95, 1])) from b").Cast<double>(),
            [found.Min, found.P05, found.P25, found.P50, found.P75, found.P95, found.Max]
        );
    }

    [Theory]
    [InlineData(5L, 5L, false)]
    [InlineData(5L, 4L, true)]
    [InlineData(5L, 6L, true)]
    [InlineData(5L, null, true)]
    [InlineData(null, 5L, true)]
    [InlineData(null, null, false)]
    public async Task A_constant_drifts_when_it_moves_either_way_or_goes_missing(long? before, long? after, bool drifts)
    {
        static IEnumerable<Value> Repeated(long? value) =>
            Enumerable.Repeat(value is { } number ? Value.Of(number) : Value.Null, 200);
        Assert.Equal(drifts, (await BetweenAsync(DataType.Long, Repeated(before), Repeated(after))).Drifted);
    }

    [Fact]
    public async Task A_new_category_is_drift_and_too_few_rows_are_not_judged()
    {
        static IEnumerable<Value> Letters(string letters, int rows) =>
            Enumerable.Range(0, rows).Select(i => Value.Of($"{letters[i % letters.Length]}"));
        var drift = await BetweenAsync(DataType.String, Letters("ab", 200), Letters("abcc", 200));
        Assert.Equal([new("a", 0.5, 0.25), new("b", 0.5, 0.25), new("(other)", 0, 0.5)], drift.Bins);
        Assert.True(drift.Drifted);
        Assert.Null((await BetweenAsync(DataType.String, Letters("a", 200), Letters("b", 99))).Psi);
    }

    [Fact]
    public async Task A_long_column_is_sampled_evenly_with_exact_counts_and_extremes()
    {
        var sample = await SampleAsync(
            DataType.Long,
            Enumerable.Range(0, 400_000).Select(i => i % 4 == 1 ? Value.Null : Value.Of(i))
        );
        var summary = sample.Summary;
        Assert.Equal(
            (100_000, 400_000, 0.25, 0, 399_999),
            (sample.Values.Count, summary.Rows, summary.NullShare, summary.Quantiles.Min, summary.Quantiles.Max)
        );
        Assert.InRange(summary.Quantiles.P50, 197_000, 203_000);
    }

    [Theory]
    [InlineData("2024-02", "2024-02-01..2024-03-01")]
    [InlineData("2024-02-29", "2024-02-29..2024-03-01")]
    [InlineData("2024-01..2024-01-15T12:00+02:00", "2024-01-01..2024-01-15T10:00:00Z")]
    [InlineData("..2024-01-15", "..2024-01-15")]
    [InlineData("2024-01-15..", "2024-01-15..")]
    [InlineData("January", null)]
    [InlineData("2024-13", null)]
    [InlineData("2024-02..2024-02", null)]
    [InlineData("2024-01..soon", null)]
    public void A_period_is_a_month_a_day_or_a_range(string text, string? expected)
    {
        if (expected is null)
            Assert.Contains(text, Assert.Throws<UserErrorException>(() => Periods.Parse(text)).Message);
        else
            Assert.Equal(expected, Periods.Format(Periods.Parse(text)));
    }

    private static async Task<FeatureDrift> BetweenAsync(
        DataType type,
        IEnumerable<Value> baseline,
        IEnumerable<Value> current
    ) =>
        FeatureDrift.Between(
            "x",
            await SampleAsync(type, baseline),
            await SampleAsync(type, current),
            DriftRequest.UsualThreshold
        );

    private static async Task<ValueSample> SampleAsync(DataType type, IEnumerable<Value> values) =>
        (
            await ValueSample.OfAsync(
                [new("x", type)],
                values.Chunk(700).Select(chunk => Batch.Of(("x", Column.Of(type, chunk)))).ToAsyncEnumerable(),
                default
            )
        )[0];
}
