using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Windows;

/// <summary>
/// The rows that a feature table has, by key and then time: one for each event, or for each hopping window that holds
/// an event.
/// </summary>
/// <param name="starts">Key k's times are at starts[k] to starts[k + 1].</param>
internal sealed class TableStamps(ViewDefinition view, long[] times, int[] starts)
{
    private readonly long _tableReach = (view.Window as HoppingWindow)?.TableReach ?? 0;

    private interface IVisitor
    {
        void Visit(int key, int eventRow, long stamp);
    }

    /// <summary>
    /// For each row stamped within a period: its key's number, its event or one in its window, and its stamp.
    /// </summary>
    public (int[] Keys, int[] Events, long[] Stamps) Within(Period period)
    {
        // Counting first is cheaper than growing three arrays.
        var count = Walk(period, new Sampler(int.MaxValue)).Count;
        var rows = Walk(
            period,
            new Collector(
                GC.AllocateUninitializedArray<int>((int)count),
                GC.AllocateUninitializedArray<int>((int)count),
                GC.AllocateUninitializedArray<long>((int)count)
            )
        );
        return (rows.Keys, rows.Events, rows.Stamps);
    }

    /// <summary>
    /// Cuts a period into equal parts of at most about <paramref name="rows"/> rows, or more where one instant has
    /// them.
    /// </summary>
    public List<Period> Divide(Period period, int rows)
    {
        // Odd, so that it does not fall in step with the windows of each key.
        var sample = Walk(period, new Sampler((rows / 256) | 1));
        sample.Stamps.Sort();
        var count = (sample.Count + rows - 1) / rows;
        var parts = new List<Period>();
        var first = period.First;
        for (var part = 1; part < count; part++)
        {
            var cut = sample.Stamps[(int)(sample.Stamps.Count * (long)part / count)];
            if (cut > first)
                parts.Add(new(first, cut - 1));
            first = cut;
        }
        return [.. parts, period with { First = first }];
    }

    private TVisitor Walk<TVisitor>(Period period, TVisitor visitor)
        where TVisitor : struct, IVisitor
    {
        var unshifted = new Period(period.First - view.Offset, period.Last - view.Offset);
        for (var key = 0; key < starts.Length - 1; key++)
        {
            if (view.Window is HoppingWindow window)
                WalkWindows(key, window, unshifted, ref visitor);
            else
                WalkEvents(key, unshifted, ref visitor);
        }
        return visitor;
    }

    private void WalkEvents<TVisitor>(int key, Period period, ref TVisitor visitor)
        where TVisitor : struct, IVisitor
    {
        var own = times.AsSpan(starts[key]..starts[key + 1]);
        var offset = view.Offset;
        for (var i = RowOrder.CountBefore(own, period.First); i < own.Length && own[i] <= period.Last; i++)
            visitor.Visit(key, starts[key] + i, own[i] + offset);
    }

    private void WalkWindows<TVisitor>(int key, HoppingWindow window, Period period, ref TVisitor visitor)
        where TVisitor : struct, IVisitor
    {
        var own = times.AsSpan(starts[key]..starts[key + 1]);
        var grid = new HopGrid(window);
        var reach = _tableReach;
        var next = WindowAfter(period.First - 1);
        for (
            var i = RowOrder.CountBefore(own, period.First - reach - grid.Slack);
            i < own.Length && own[i] <= period.Last;
            i++
        )
        {
            if (next.End <= own[i])
                next = WindowAfter(own[i]);
            for (; next.Start <= own[i] && next.End <= period.Last; next = WindowAfter(next.End))
                visitor.Visit(key, starts[key] + i, next.End + view.Offset);
        }

        (long Start, long End) WindowAfter(long instant)
        {
            var end = grid.EndAfter(instant);
            return (grid.InstantOf(end - reach), grid.InstantOf(end));
        }
    }

    private struct Sampler(int step) : IVisitor
    {
        private int _untilNext;

        public long Count { get; private set; }

        public List<long> Stamps { get; } = [];

        public void Visit(int key, int eventRow, long stamp)
        {
            Count++;
            if (_untilNext == 0)
            {
                Stamps.Add(stamp);
                _untilNext = step;
            }
            _untilNext--;
        }
    }

    private record struct Collector(int[] Keys, int[] Events, long[] Stamps) : IVisitor
    {
        private int _count;

        public void Visit(int key, int eventRow, long stamp)
        {
            Keys[_count] = key;
            Events[_count] = eventRow;
            Stamps[_count] = stamp;
            _count++;
        }
    }
}
