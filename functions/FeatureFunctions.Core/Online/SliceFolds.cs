using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>Neighbouring slices of a head whose summaries are stored in a part of their own.</summary>
/// <param name="Start">The place of the first among the head's slices.</param>
internal readonly record struct Fold(long Number, int Start, int Count)
{
    public PartName Name => new(Number, PartKind.Summaries);

    public List<SliceSummary> Of(IReadOnlyList<SliceSummary> slices) => [.. slices.Skip(Start).Take(Count)];
}

/// <summary>
/// Keeps a head's stored size from following its key. Only the slices at the edges of its windows, and the newest, stay
/// in the head's own item. Those between are folded into parts, which a process reads once and then remembers.
///
/// Folding is only a way to store a head: whoever reads one unfolds it, so no answer depends on what is folded. A fold
/// never changes. All of a head's folds are made anew when one of their slices changes, when an edge comes near one, or
/// when enough new slices have gathered.
/// </summary>
internal static class SliceFolds
{
    /// <param name="before">The head that was edited.</param>
    /// <param name="after">The result of the edit, with no folds yet.</param>
    /// <param name="made">Gets the new folds.</param>
    public static List<Fold> Assign(
        ViewDefinition view,
        KeyHead before,
        KeyHead after,
        int margin,
        long now,
        Dictionary<PartName, KeyPart> made
    )
    {
        if (view.Window is null || after.Slices.Count <= margin)
            return [];

        // Twice the margin is left open, so that the edges can move on for a while before the folds must follow.
        var edges = Edges(view, after, now);
        var wanted = Foldable(after.Slices, edges, 2 * margin).FindAll(stretch => stretch.Count >= margin);
        var kept = Carried(before, after);
        var allowed = Foldable(after.Slices, edges, margin);
        var areAllowed = kept.TrueForAll(fold => allowed.Exists(stretch => Shared(stretch, fold) == fold.Count));
        var unfolded = wanted.Sum(stretch => stretch.Count - kept.Sum(fold => Shared(stretch, fold)));
        if (areAllowed && unfolded < margin)
            return kept;

        var folds = wanted.ConvertAll(stretch => stretch with { Number = Random.Shared.NextInt64() });
        foreach (var fold in folds)
            made[fold.Name] = KeyPart.Empty with { Summaries = fold.Of(after.Slices) };
        return folds;
    }

    private static int Shared(Fold one, Fold other) =>
        Math.Max(0, Math.Min(one.Start + one.Count, other.Start + other.Count) - Math.Max(one.Start, other.Start));

    /// <summary>The folds whose slices are all as they were, at their new places.</summary>
    private static List<Fold> Carried(KeyHead before, KeyHead after)
    {
        var carried = new List<Fold>();
        foreach (var fold in before.Folds)
        {
            var slices = fold.Of(before.Slices);
            var moved = fold with { Start = after.Slices.TakeWhile(slice => slice.Number != slices[0].Number).Count() };
            if (moved.Of(after.Slices).SequenceEqual(slices))
                carried.Add(moved);
        }
        return carried;
    }

    /// <summary>The places of the slices at both ends of each window, for the earliest answer that is promised.</summary>
    private static List<int> Edges(ViewDefinition view, KeyHead head, long now)
    {
        var at = Math.Min(now, head.NewestTime!.Value);
        var windows = view.Window!.Sizes.Select(size => new TimeRules(view, size).EventsAt(at));
        var instants = windows.SelectMany(window => new[] { window.First, window.Last });
        return [.. instants.Select(SlicesBefore)];

        int SlicesBefore(long instant) =>
            RowOrder.CountBefore(head.Slices, instant, static (slice, edge) => slice.Last.Time < edge);
    }

    /// <summary>
    /// The longest stretches with no slice that an edge is about to reach, and none that the head may refill. They hold
    /// whole pages of sketches. Their numbers are not set.
    /// </summary>
    private static List<Fold> Foldable(IReadOnlyList<SliceSummary> slices, List<int> edges, int ahead)
    {
        bool StaysOpen(int slice) =>
            slice >= slices.Count - SlicePacker.MostRefilled
            || edges.Exists(edge => slice >= edge && slice <= edge + ahead);

        var stretches = new List<Fold>();
        var start = 0;
        while (start < slices.Count)
        {
            var page = slices[start].Page;
            var count = page is null ? 1 : slices.Skip(start).TakeWhile(slice => slice.Page == page).Count();
            if (!Enumerable.Range(start, count).Any(StaysOpen))
            {
                if (stretches is [.., var last] && last.Start + last.Count == start)
                    stretches[^1] = last with { Count = last.Count + count };
                else
                    stretches.Add(new(0, start, count));
            }
            start += count;
        }
        return stretches;
    }
}
