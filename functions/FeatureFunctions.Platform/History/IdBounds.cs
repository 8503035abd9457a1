using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.History;

/// <summary>
/// The least and the greatest of each of some measures of event ids, in pairs. Equal ids have equal measures, so runs
/// whose bounds lie apart in any one measure share no id. The log stores these, so the measures never change. Each is
/// too coarse to give an id back, since an id may be a key that is later erased.
/// </summary>
internal static class IdBounds
{
    private const int DroppedBits = 8;
    private const int StartLength = 6;

    /// <summary>The bounds of consecutive runs of rows, none of them empty.</summary>
    public static List<long[]> Of(Column[] ids, IEnumerable<int> lengths)
    {
        List<long[]> measures = [.. ids.SelectMany(Measures)];
        var all = new List<long[]>();
        var start = 0;
        foreach (var length in lengths)
        {
            var bounds = new List<long>();
            foreach (var measure in measures)
            {
                var least = long.MaxValue;
                var greatest = long.MinValue;
                foreach (var value in measure.AsSpan(start, length))
                {
                    least = Math.Min(least, value);
                    greatest = Math.Max(greatest, value);
                }
                bounds.AddRange([least, greatest]);
            }
            all.Add([.. bounds]);
            start += length;
        }
        return all;
    }

    public static bool Overlap(long[] a, long[] b)
    {
        for (var i = 0; i < a.Length; i += 2)
        {
            if (a[i] > b[i + 1] || b[i] > a[i + 1])
                return false;
        }
        return true;
    }

    // Texts that grow do so at their start, as a ULID does, or in their digits, as "order-17" does.
    private static long[][] Measures(Column part) =>
        part.Type switch
        {
            DataType.String => [OfTexts(part, Start), OfTexts(part, Digits)],
            DataType.Long => [Array.ConvertAll(part.Bits, id => id >> DroppedBits)],
            _ => [part.Bits],
        };

    private static long[] OfTexts(Column part, Func<string, long> measure)
    {
        var byCode = Array.ConvertAll(part.Pool, text => measure(text));
        var measures = GC.AllocateUninitializedArray<long>(part.Length);
        for (var row = 0; row < measures.Length; row++)
            measures[row] = part.IsNull(row) ? 0 : byCode[part.Bits[row]];
        return measures;
    }

    private static long Start(string text)
    {
        long packed = 0;
        for (var i = 0; i < StartLength; i++)
            packed = (packed << 7) | (i < text.Length / 2 ? Math.Min(text[i], 127L) : 0);
        return packed;
    }

    private static long Digits(string text)
    {
        long number = 0;
        foreach (var character in text)
        {
            if (char.IsAsciiDigit(character) && number < 100_000_000_000_000_000)
                number = (number * 10) + (character - '0');
        }
        return number >> DroppedBits;
    }
}
