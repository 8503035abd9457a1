namespace FeatureFunctions.Core.Online.Stored;

/// <summary>
/// Numbers as their differences from the one before, zigzag-coded so that small steps back stay short.
/// </summary>
internal static class Steps
{
    public static void WriteSteps<T>(this BinaryWriter writer, IReadOnlyList<T> items, Func<T, long> numberOf)
    {
        long previous = 0;
        for (var i = 0; i < items.Count; i++)
        {
            var step = numberOf(items[i]) - previous;
            writer.Write7BitEncodedInt64((step << 1) ^ (step >> 63));
            previous += step;
        }
    }

    public static long[] ReadSteps(this BinaryReader reader, int count)
    {
        var numbers = new long[count];
        long number = 0;
        for (var i = 0; i < count; i++)
        {
            var coded = reader.Read7BitEncodedInt64();
            number += (coded >>> 1) ^ -(coded & 1);
            numbers[i] = number;
        }
        return numbers;
    }
}
