using System.Numerics;
using CsCheck;
using FeatureFunctions.Core.Aggregates;

namespace FeatureFunctions.Core.Tests.Aggregates;

public class ExactSumTests
{
    [Fact]
    public void A_sum_is_the_nearest_double_to_the_exact_one()
    {
        var terms = Gen.Select(Gen.Long[-(1L << 52), 1L << 52], Gen.Int[0, 600], (mantissa, exponent) =>
            Math.ScaleB(mantissa, exponent)
        );
        foreach (var (kept, cancelled) in Gen.Select(terms.Array[1, 20], terms.Array[0, 20]).Draw(500))
        {
            var sum = Sum([.. cancelled, .. kept]);
            var other = Sum(cancelled.Select(term => -term));
            sum.Add(other);

            var exact = kept.Aggregate(BigInteger.Zero, (total, term) => total + new BigInteger(term));
            Assert.Equal(double.Parse(exact.ToString()), sum.Round());
        }
    }

    [Fact]
    public void A_tie_leans_the_way_of_the_smallest_part() => Assert.Equal(1e16 + 2, Sum([1e16, 1, 1e-16]).Round());

    [Fact]
    public void A_sum_past_the_range_of_doubles_is_not_a_number_that_could_be_mistaken() =>
        Assert.False(double.IsFinite(Sum([double.MaxValue, double.MaxValue, 1]).Round()));

    private static ExactSum Sum(IEnumerable<double> terms)
    {
        var sum = default(ExactSum);
        foreach (var term in terms)
            sum.Add(term);
        return sum;
    }
}
