using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Core.Windows;

/// <summary>When a version of an event was known, and when it was withdrawn.</summary>
internal readonly record struct KnownVersion(EventRank Rank, long Known, long Withdrawn);

/// <summary>
/// The rule of as-known answers: at t, the version stands that outranks the others known at t and not yet withdrawn.
/// </summary>
internal static class Knowledge
{
    /// <summary>The columns that say when a row stood: from the one instant up to, but without, the other.</summary>
    public const string From = "_from";
    public const string Until = "_until";

    public const long Never = long.MaxValue;

    /// <summary>The times at which each of one event id's versions stood.</summary>
    public static IEnumerable<(EventRank Rank, long From, long Until)> Reigns(IReadOnlyList<KnownVersion> versions)
    {
        var coming = new Queue<KnownVersion>(
            versions.Where(version => version.Known < version.Withdrawn).OrderBy(version => version.Known)
        );
        var known = new PriorityQueue<KnownVersion, EventRank>(
            Comparer<EventRank>.Create((a, b) => EventRank.Compare(b, a))
        );
        var now = coming.Count > 0 ? coming.Peek().Known : Never;
        while (now != Never)
        {
            while (coming.TryPeek(out var next) && next.Known <= now)
                known.Enqueue(coming.Dequeue(), next.Rank);
            while (known.TryPeek(out var top, out _) && top.Withdrawn <= now)
                known.Dequeue();

            var change = coming.Count > 0 ? coming.Peek().Known : Never;
            if (known.TryPeek(out var best, out _))
            {
                change = Math.Min(change, best.Withdrawn);
                yield return (best.Rank, now, change);
            }
            now = change;
        }
    }

    /// <param name="ranges">For each question, the events of its widest window.</param>
    public static Visibility VisibilityOf(Batch events, SortedQuestions asked, List<RowRange> ranges)
    {
        var from = events[From].Bits;
        var until = events[Until].Bits;
        var hidden = new bool[events.RowCount];
        var switches = new List<(int Question, int Row)>();
        for (var key = 0; key < asked.Starts.Length - 1; key++)
        {
            var first = asked.Starts[key];
            var end = asked.Starts[key + 1];
            if (first == end)
                continue;
            var instants = asked.Instants.AsSpan(first..end);
            var reaching = first;
            for (var row = ranges[first].Start; row < ranges[end - 1].End; row++)
            {
                // An event that is known by the first question to reach it may as well have been known all along.
                while (ranges[reaching].End <= row)
                    reaching++;
                var shown =
                    from[row] <= asked.Instants[reaching] ? first : first + RowOrder.CountBefore(instants, from[row]);
                var gone = until[row] == Never ? end : first + RowOrder.CountBefore(instants, until[row]);
                hidden[row] = shown > first || gone <= shown;
                if (shown > first && shown < gone)
                    switches.Add((shown, row));
                if (shown < gone && gone < end)
                    switches.Add((gone, row));
            }
        }
        switches.Sort();
        return new(asked.Starts, hidden, switches);
    }
}
