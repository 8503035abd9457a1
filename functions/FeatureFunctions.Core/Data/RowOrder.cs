using System.Numerics;

namespace FeatureFunctions.Core.Data;

/// <summary>Stable sorts in linear time. Each gives the row numbers in their new order.</summary>
internal static class RowOrder
{
    private const int DigitBits = 11;

    public static int[] Identity(int count)
    {
        var rows = GC.AllocateUninitializedArray<int>(count);
        for (var row = 0; row < count; row++)
            rows[row] = row;
        return rows;
    }

    public static T[] Permute<T>(T[] values, int[] order)
    {
        var permuted = GC.AllocateUninitializedArray<T>(order.Length);
        for (var i = 0; i < order.Length; i++)
            permuted[i] = values[order[i]];
        return permuted;
    }

    /// <summary>For each row, its place in an order.</summary>
    public static int[] Inverse(int[] order)
    {
        var places = GC.AllocateUninitializedArray<int>(order.Length);
        for (var i = 0; i < order.Length; i++)
            places[order[i]] = i;
        return places;
    }

    public static int[] Where(int count, Func<int, bool> keep)
    {
        var rows = GC.AllocateUninitializedArray<int>(count);
        var kept = 0;
        for (var row = 0; row < count; row++)
        {
            if (keep(row))
                rows[kept++] = row;
        }
        return kept == count ? rows : rows[..kept];
    }

    public static bool IsAscending(ReadOnlySpan<long> times)
    {
        for (var row = 1; row < times.Length; row++)
        {
            if (times[row] < times[row - 1])
                return false;
        }
        return true;
    }

    /// <summary>How many of some ascending times come before an instant.</summary>
    public static int CountBefore(ReadOnlySpan<long> times, long instant)
    {
        var (low, high) = (0, times.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = times[middle] < instant ? (middle + 1, high) : (low, middle);
        }
        return low;
    }

    public static int[] ByTime(long[] times)
    {
        var rows = Identity(times.Length);
        if (IsAscending(times))
            return rows;
        long least = long.MaxValue,
            greatest = long.MinValue,
            differing = 0;
        foreach (var time in times)
        {
            (least, greatest) = (Math.Min(least, time), Math.Max(greatest, time));
            differing |= time - times[0];
        }

        // A radix sort, over only the bits in which the times differ.
        var keys = GC.AllocateUninitializedArray<long>(times.Length);
        for (var row = 0; row < keys.Length; row++)
            keys[row] = times[row] - least;
        var (nextKeys, nextRows) = (
            GC.AllocateUninitializedArray<long>(keys.Length),
            GC.AllocateUninitializedArray<int>(keys.Length)
        );
        var places = new int[1 << DigitBits];
        for (
            var shift = BitOperations.TrailingZeroCount(differing);
            shift < 63 && (greatest - least) >> shift != 0;
            shift += DigitBits
        )
        {
            Array.Clear(places);
            foreach (var key in keys)
                places[(key >> shift) & (places.Length - 1)]++;
            CountsToStarts(places);
            for (var i = 0; i < keys.Length; i++)
            {
                var place = places[(keys[i] >> shift) & (places.Length - 1)]++;
                (nextKeys[place], nextRows[place]) = (keys[i], rows[i]);
            }
            (keys, nextKeys, rows, nextRows) = (nextKeys, keys, nextRows, rows);
        }
        return rows;
    }

    /// <summary>
    /// By group, then time. Rows of a negative group are left out. Group g is at starts[g] to starts[g + 1].
    /// </summary>
    public static int[] ByGroupThenTime(int[] groups, int groupCount, long[] times, out int[] starts)
    {
        starts = new int[groupCount + 1];
        foreach (var group in groups)
        {
            if (group >= 0)
                starts[group]++;
        }
        CountsToStarts(starts);
        var places = (int[])starts.Clone();
        var rows = GC.AllocateUninitializedArray<int>(starts[groupCount]);
        foreach (var row in ByTime(times))
        {
            if (groups[row] >= 0)
                rows[places[groups[row]]++] = row;
        }
        return rows;
    }

    /// <summary>Sorts each run of rows that share a time, and says whether any row moved.</summary>
    public static bool BreakTies<TOrder>(Span<int> rows, long[] times, TOrder order)
        where TOrder : IComparer<int>
    {
        var moved = false;
        for (int start = 0, end; start < rows.Length; start = end)
        {
            var inOrder = true;
            for (end = start + 1; end < rows.Length && times[rows[end]] == times[rows[start]]; end++)
                inOrder = inOrder && order.Compare(rows[end - 1], rows[end]) <= 0;
            if (!inOrder)
                rows[start..end].Sort(order);
            moved |= !inOrder;
        }
        return moved;
    }

    public static void CountsToStarts(Span<int> counts)
    {
        for (int i = 0, total = 0; i < counts.Length; i++)
            (counts[i], total) = (total, total + counts[i]);
    }
}
