using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// One key's recent events in one view. The newest lie in this head. Older ones lie in slices, each an item of its own
/// that never changes, and the head has a summary of each. A small key is a head alone.
///
/// The slices and then <see cref="Newest"/> are one run of events, by time and then id. Every event at or after
/// <see cref="Floor"/> is in that run, so an answer that reaches no lower is right, and any other is refused. What
/// lies below the floor is dead, and goes when its slice is next rewritten. The floor rises as windows move on, but
/// never above what an answer from the earlier of now and the newest event onwards needs, unless a correction takes
/// that event away. Then the key is short, and only history can lower its floor.
///
/// A sketch is too large for a summary, and lies in one of the <see cref="SketchPages"/>.
/// Events are kept whole because a correction must undo one, which min, max and last cannot do on a partial.
/// </summary>
internal sealed record KeyHead(IReadOnlyList<SliceSummary> Slices, IReadOnlyList<KeyEvent> Newest, EventPlace Floor)
{
    public static KeyHead Empty { get; } = new([], [], EventPlace.Beginning);

    /// <summary>
    /// The latest streamed versions that count for nothing, so that an earlier version cannot come back.
    /// </summary>
    public IReadOnlyList<KeyEvent> Markers { get; init; } = [];

    /// <summary>
    /// The latest batch that brought an event which counts. Once history has it, history has all that fell below the
    /// floor.
    /// </summary>
    public long LatestBatch { get; init; }

    /// <summary>How far history had come when a job last wrote this head.</summary>
    public HistoryMark History { get; init; }

    /// <summary>In order. See <see cref="SliceFolds"/>.</summary>
    public IReadOnlyList<Fold> Folds { get; init; } = [];

    /// <summary>The numbers of all the other items that belong to the key.</summary>
    public IEnumerable<long> Parts
    {
        get
        {
            foreach (var slice in Slices)
                yield return slice.Number;
            foreach (var fold in Folds)
                yield return fold.Number;
            foreach (var page in Slices.Select(slice => slice.Page).OfType<PageMark>().Distinct())
            {
                yield return page.Number;
                yield return page.Total;
            }
        }
    }

    public long? NewestTime =>
        (Newest, Slices) switch
        {
            ([.., var newest], _) => newest.Time,
            (_, [.., var slice]) => slice.Last.Time,
            _ => null,
        };
}

/// <param name="Number">Random, and part of the address of the slice's item.</param>
/// <param name="Partials">The unfinished aggregate of each measure but the sketches, in turn. Empty in a view with no window.</param>
internal sealed record SliceSummary(long Number, int Count, long FirstTime, EventPlace Last, byte[] Partials)
{
    /// <summary>Where its sketches are. Null in a view that has none.</summary>
    public PageMark? Page { get; init; }

    public Period Period => new(FirstTime, Last.Time);
}

/// <param name="Stamp">Grows with each commit of history.</param>
/// <param name="StreamedThrough">The latest stamp among the streamed batches in history.</param>
internal readonly record struct HistoryMark(long Stamp, long StreamedThrough);

/// <param name="HeadEvents">Past this many events, a head moves most of them to a slice.</param>
/// <param name="SliceEvents">
/// The events of a slice. Those of a very large key grow with its square root, as their number does.
/// </param>
/// <param name="SearchedEvents">
/// Up to this many events, all of a key is searched for an earlier version of an event.
/// </param>
internal sealed record OnlineSizing(int HeadEvents, int SliceEvents, int SearchedEvents)
{
    public static OnlineSizing Default { get; } = new(256, 1024, 10_000);

    /// <summary>The slices whose sketches share a page.</summary>
    public int PageSlices { get; init; } = 24;

    /// <summary>The slices ahead of a window's edge that are not folded, and the fewest that are worth a fold.</summary>
    public int FoldMargin { get; init; } = 16;

    public int SliceEventsFor(long keyEvents) =>
        Math.Max(SliceEvents, (int)Math.Sqrt((double)keyEvents * SliceEvents / SlicesBeforeGrowth));

    // With the default sizes, a key of a million events has 500 slices of 2,000.
    private const int SlicesBeforeGrowth = 256;
}
