using CsCheck;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Core.Tests.Data;

public class RowOrderTests
{
    [Fact]
    public void Sorting_by_time_is_stable_over_the_whole_range_of_instants()
    {
        var instants = Gen.OneOf(Gen.Long[Micros.Earliest, Micros.Latest], Gen.Long[-3, 3], Sample.Times);
        foreach (var times in instants.Array[0, 200].Draw(200))
            Assert.Equal(Enumerable.Range(0, times.Length).OrderBy(row => times[row]), RowOrder.ByTime(times));
    }
}
