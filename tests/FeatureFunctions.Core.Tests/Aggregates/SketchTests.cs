using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Tests.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Tests;

namespace FeatureFunctions.Core.Tests.Aggregates;

public class SketchTests
{
    private const int Million = 1_000_000;

    [Theory]
    [InlineData("trailing, size: [2m, 9m, all]", 3)]
    [InlineData("hopping, size: [4m, 12m], every: 2m, offset: 1m", 7)]
    [InlineData("trailing, size: 8m, closed: left", 256)]
    public void Online_equals_offline_to_the_last_bit_whatever_the_order_repeats_and_corrections(
        string window,
        int exactUpTo
    )
    {
        var view = ViewOf(window, exactUpTo);
        var random = new Random(exactUpTo);
        Event Draw(int id) =>
            new(
                $"{id}",
                MemoryKey.Key,
                id * 7919L % 1500 * 600_000,
                (random.NextDouble() - 0.3) * 1e4,
                random.Next(9) == 0 ? null : random.Next(700),
                $"s{random.Next(40)}"
            );
        List<Event> events =
        [
            .. Enumerable.Range(0, 1500).Select(Draw),
            .. Enumerable.Range(0, 200).Select(_ => Draw(random.Next(1500))),
        ];
        var key = new MemoryKey(
            view,
            new(HeadEvents: 8, SliceEvents: 16, SearchedEvents: 0) { PageSlices = 4, FoldMargin = 2 },
            now: 0
        );

        key.Deliver(events.Chunk(25), seed: 1);

        var offline = Timeline.Of(view, [ViewEvents.Select(view, Sample.ToBatch(Oracle.Standing(events)))]);
        long[] instants = [.. Enumerable.Range(0, 120).Select(step => step * 13_000_001L)];
        var expected = offline.Answer(
            Column.Repeat(DataType.String, Value.Of(MemoryKey.Key), instants.Length),
            instants
        );
        foreach (var (row, at) in instants.Index())
            Assert.Equal(expected.Columns.Select(column => column[row]), key.Answer(at).Values);
    }

    [Fact]
    public void On_a_large_key_an_event_touches_no_sketch_and_an_answer_reads_few()
    {
        var view = ViewOf("trailing, size: 9m", 256);
        var key = new MemoryKey(view, new(HeadEvents: 64, SliceEvents: 64, SearchedEvents: 0), now: 60 * Oracle.Minute);
        Event At(int i) => new($"{i}", MemoryKey.Key, i * 10_000L, i, i, $"s{i}");
        key.Add([.. Enumerable.Range(0, 60_000).Select(At)], arrival: 1);

        var touching = 0;
        foreach (var i in Enumerable.Range(60_000, 570))
        {
            key.Add([At(i)], arrival: i);
            touching += key.PartsTouched > 0 ? 1 : 0;
            Assert.InRange(key.PartsTouched, 0, 10);
        }

        Assert.InRange(touching, 1, 11);
        Assert.InRange(key.Head.Slices.Count, 400, 600);
        Assert.All(key.Head.Slices, slice => Assert.Empty(slice.Partials));
        Assert.InRange(KeyAnswer.PartsNeeded(view, key.Head, At(60_570).Time).Count(), 15, 25);
    }

    [Theory]
    [InlineData("u * 1000")]
    [InlineData("-exp(u * 40)")]
    [InlineData("if(u < 0.6, 0, (u - 0.8) * 50)")]
    [InlineData("tan(pi() * (u - 0.5))")]
    [InlineData("1 / (u + 1e-9) ** 3")]
    [InlineData("u * 1e-310")]
    [InlineData("(0.9 + u / 10) * 1.7976931348623157e308")]
    public void A_percentile_of_a_million_values_is_within_one_percent_of_DuckDBs(string value)
    {
        using var duck = new Duck();
        duck.Query(
            $"create table t as select ({value})::double as x from (select i, (hash(i) % 999983) / 999983 as u from range({Million}) t(i))"
        );
        var values = Column.Of(DataType.Double, duck.Query("from t").Select(x => Value.Of((double)x)));
        double[] shares = [0, 0.001, 0.25, 0.5, 0.7, 0.95, 0.9999, 1];
        var features = shares.Select(p => Feature(Aggregate.Percentile) with { P = p }).ToList();

        var whole = Compute(features, values, [new(0, Million)]);
        var few = Compute(features, values, [new(0, 256)]);

        var expected = duck.Rows(
            $"select {string.Join(", ", shares.Select(p => $"quantile_disc(x, {p}::double)"))} from t"
        )[0];
        var exact = duck.Rows(
            $"select {string.Join(", ", shares.Select(p => $"quantile_cont(x, {p}::double)"))} from (from t limit 256)"
        )[0];
        for (var i = 0; i < shares.Length; i++)
        {
            Assert.Equal((double)expected[i], whole[i][0].Number, tolerance: Math.Abs((double)expected[i]) / 100);
            Assert.Equal((double)exact[i], few[i][0].Number, tolerance: Math.Abs((double)exact[i]) / 1e11);
        }
    }

    [Theory]
    [InlineData("i")]
    [InlineData("(hash(i) % 700000)::bigint - 350000")]
    [InlineData("-floor(exp((hash(i) % 999983) / 50000)) / 8")]
    [InlineData("'shop ' || hash(i) % 300000")]
    public void Distinct_counts_of_a_million_values_have_a_standard_error_within_two_percent(string value)
    {
        using var duck = new Duck();
        duck.Query($"create table t as select i, {value} as x from range({Million}) t(i)");
        var drawn = duck.Query("select x from t")
            .ConvertAll(x =>
                x switch
                {
                    long n => Value.Of(n),
                    double n => Value.Of(n),
                    _ => Value.Of((string)x),
                }
            );
        var values = Column.Of(drawn[0].Type, drawn);
        var errors = new List<double>();

        foreach (var length in new[] { 200, 2_000, 20_000, Million })
        {
            var expected = duck.Query(
                $"select count(distinct x) from t group by i // {length} order by i // {length} limit 50"
            );
            RowRange[] ranges = [.. expected.Select((_, part) => new RowRange(part * length, (part + 1) * length))];
            var counts = Compute([Feature(Aggregate.CountDistinct)], values, ranges)[0].Bits;
            if (length <= 256)
                Assert.Equal(expected.Cast<long>(), counts);
            else
                errors.AddRange(counts.Zip(expected, (count, exact) => ((double)count / (long)exact) - 1));
        }

        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0.001, 0.02);
        Assert.InRange(errors[^1], -0.05, 0.05);
    }

    [Fact]
    public void A_request_counts_once_and_last_in_its_own_answer()
    {
        var values = Column.Of(DataType.Long, Value.Of(1), Value.Of(2), Value.Of(2));
        var requests = Column.Of(DataType.Long, Value.Of(9), Value.Null, Value.Of(2));
        FeatureDefinition[] features =
        [
            Feature(Aggregate.CountDistinct),
            Feature(Aggregate.Median) with
            {
                P = 0.5,
            },
            ViewOf("trailing, size: 1m", 1).Features[^2],
        ];

        var results = Aggregator.ComputeAll(
            [.. features.Select(feature => new Aggregation(feature, values, requests))],
            [new(0, 1), new(0, 2), new(1, 3)],
            [0, 1, 2],
            null
        );

        Assert.Equal(
            ["2 2 1", "5 1.5 2", "[9,1] [2,1] [2,2,2]"],
            results.Select(column => $"{column[0]} {column[1]} {column[2]}")
        );
    }

    private static FeatureDefinition Feature(Aggregate aggregate) => new("f", null, aggregate) { ExactUpTo = 256 };

    private static Column[] Compute(IEnumerable<FeatureDefinition> features, Column values, RowRange[] ranges) =>
        Aggregator.ComputeAll(
            [.. features.Select(feature => new Aggregation(feature, values))],
            ranges,
            RowOrder.Identity(ranges.Length),
            null
        );

    private static ViewDefinition ViewOf(string window, int exactUpTo) =>
        Sample
            .Load(
                $$"""
                {{Sample.Yaml}}
                  sketches:
                    entity: thing
                    source: events
                    window: { kind: {{window}} }
                    features:
                      numbers: { agg: count_distinct, of: n, exact_up_to: {{exactUpTo}} }
                      texts: { agg: count_distinct, of: s, exact_up_to: {{exactUpTo}} }
                      middle: { agg: median, of: x, exact_up_to: {{exactUpTo}} }
                      high: { agg: percentile, of: n, p: 0.9, exact_up_to: {{exactUpTo}} }
                      recent: { agg: last_k, of: n, k: 40 }
                      recent_texts: { agg: last_k, of: s, k: 2 }
                """
            )
            .View("sketches");
}
