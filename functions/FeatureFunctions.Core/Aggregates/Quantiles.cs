namespace FeatureFunctions.Core.Aggregates;

/// <summary>
/// What a percentile is. Of few values it is SQL's <c>quantile_cont</c>. Of many it is the value at that rank, rounded
/// to seven significant bits, which moves it by at most 0.8%. The values that round alike are a bucket, so counts of
/// buckets are enough, as in DDSketch. Online items store the buckets' numbers, so they may never change.
/// </summary>
internal static class Quantiles
{
    /// <summary>Buckets run from minus this to this, in the order of their values. 0 holds only zero.</summary>
    public const int GreatestBucket = (2047 + Lift) << KeptBits;

    private const int KeptBits = 6;
    private const int DroppedBits = 52 - KeptBits;

    // The smallest doubles have fewer significant bits, until they are lifted by this power of two.
    private const int Lift = 64;

    public static double Interpolate(ReadOnlySpan<double> sorted, double p)
    {
        var place = p * (sorted.Length - 1);
        var low = sorted[(int)Math.Floor(place)];
        var high = sorted[(int)Math.Ceiling(place)];
        var share = place - Math.Floor(place);
        return low == high ? low : (low * (1 - share)) + (high * share);
    }

    /// <summary>From 1: the first value that has a share <paramref name="p"/> of them at or below it.</summary>
    public static long RankOf(long count, double p) => Math.Max(1, (long)Math.Ceiling(p * count));

    public static int BucketOf(double number)
    {
        if (number == 0)
            return 0;
        var isTiny = double.IsSubnormal(number);
        var bits = BitConverter.DoubleToInt64Bits(Math.Abs(isTiny ? Math.ScaleB(number, Lift) : number));
        var rounded = (int)((bits + (1L << (DroppedBits - 1))) >> DroppedBits);
        return Math.Sign(number) * (isTiny ? rounded : rounded + (Lift << KeptBits));
    }

    public static double ValueOf(int bucket)
    {
        var size = Math.Abs(bucket);
        var isTiny = size < (Lift + 1) << KeptBits;
        var number = BitConverter.Int64BitsToDouble((long)(isTiny ? size : size - (Lift << KeptBits)) << DroppedBits);
        return Math.Sign(bucket) * Math.Min(isTiny ? Math.ScaleB(number, -Lift) : number, double.MaxValue);
    }
}
