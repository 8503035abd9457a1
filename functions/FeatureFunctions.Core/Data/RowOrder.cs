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
            if (!keep(row))
                continue;
            rows[kept] = row;
            kept++;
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
    public static int CountBefore(ReadOnlySpan<long> ascending, long limit)
    {
        var low = 0;
        var high = ascending.Length;
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            if (ascending[middle] < limit)
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }

    /// <summary>The same for items that are in order by another rule.</summary>
    public static int CountBefore<T, TLimit>(IReadOnlyList<T> ascending, TLimit limit, Func<T, TLimit, bool> isBefore)
    {
        var low = 0;
        var high = ascending.Count;
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            if (isBefore(ascending[middle], limit))
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }

    public static int[] ByTime(long[] times)
    {
        var rows = Identity(times.Length);
        if (IsAscending(times))
            return rows;
        var least = long.MaxValue;
        var greatest = long.MinValue;
        var differing = 0L;
        foreach (var time in times)
        {
            least = Math.Min(least, time);
            greatest = Math.Max(greatest, time);
            differing |= time - times[0];
        }

        // A radix sort, over only the bits in which the times differ.
        var keys = GC.AllocateUninitializedArray<long>(times.Length);
        for (var row = 0; row < keys.Length; row++)
            keys[row] = times[row] - least;
        var nextKeys = GC.AllocateUninitializedArray<long>(keys.Length);
        var nextRows = GC.AllocateUninitializedArray<int>(keys.Length);
        var places = new int[1 << DigitBits];
        var bits = 64 - BitOperations.LeadingZeroCount((ulong)(greatest - least));
        for (var shift = BitOperations.TrailingZeroCount(differing); shift < bits; shift += DigitBits)
        {
            Array.Clear(places);
            foreach (var key in keys)
                places[(key >> shift) & (places.Length - 1)]++;
            CountsToStarts(places);
            for (var i = 0; i < keys.Length; i++)
            {
                ref var place = ref places[(keys[i] >> shift) & (places.Length - 1)];
                nextKeys[place] = keys[i];
                nextRows[place] = rows[i];
                place++;
            }
            (keys, nextKeys) = (nextKeys, keys);
            (rows, nextRows) = (nextRows, rows);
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
            if (groups[row] < 0)
                continue;
            ref var place = ref places[groups[row]];
            rows[place] = row;
            place++;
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
        var total = 0;
        for (var i = 0; i < counts.Length; i++)
        {
            var count = counts[i];
            counts[i] = total;
            total += count;
        }
    }
}
