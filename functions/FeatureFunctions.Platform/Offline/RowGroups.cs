using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;

namespace FeatureFunctions.Platform.Offline;

/// <summary>
/// Cuts a file into row groups. A group also ends at a long gap in time, so that a few rows from long ago, or from the
/// far future, do not make a file seem to hold all the time between.
/// </summary>
internal static class RowGroups
{
    private const int MostGaps = 16;
    private const long ShortestGap = 2 * Micros.Day;

    public static List<RowGroup> Of(long[] ascendingTimes, int mostRows)
    {
        var groups = new List<RowGroup>();
        var start = 0;
        foreach (var end in RowsAfterLongestGaps(ascendingTimes).Append(ascendingTimes.Length))
        {
            while (start < end)
            {
                var length = Math.Min(mostRows, end - start);
                groups.Add(new(length, ascendingTimes[start], ascendingTimes[start + length - 1]));
                start += length;
            }
        }
        return groups;
    }

    private static IEnumerable<int> RowsAfterLongestGaps(long[] times)
    {
        var rows = new List<int>();
        for (var row = 1; row < times.Length; row++)
        {
            if (times[row] - times[row - 1] >= ShortestGap)
                rows.Add(row);
        }
        return rows.OrderByDescending(row => times[row] - times[row - 1]).Take(MostGaps).Order();
    }
}
