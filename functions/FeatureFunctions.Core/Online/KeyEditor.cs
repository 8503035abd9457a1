using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// Makes one edit to one key. It needs only the slices that the edit touches, so its cost does not follow the key's
/// size.
/// </summary>
internal sealed class KeyEditor(ViewDefinition view, OnlineSizing sizing, KeyHead head, KeyEdit edit)
{
    // Signals overtake each other by seconds. A version that comes later than these allow is settled by history.
    private const int MostMarkers = 64;
    private const long MarkersLast = 10 * Micros.Minute;

    private readonly HistoryClaim? _claim = edit.History;

    private bool WillShed => head.Newest.Count + edit.Events.Count > sizing.HeadEvents;

    /// <summary>The slices that the edit touches, their pages, and the last page if it may gain a slice.</summary>
    public IEnumerable<PartName> PartsNeeded()
    {
        var slices = SlicesNeeded().ToList();
        var paged = WillShed ? slices.Concat(head.Slices.TakeLast(1)) : slices;
        var pages = paged.Select(slice => slice.Page).OfType<PageMark>().Distinct();
        return slices
            .Select(slice => new PartName(slice.Number))
            .Concat(pages.Select(page => new PartName(page.Number, PartKind.Sketches)));
    }

    public IEnumerable<SliceSummary> SlicesNeeded()
    {
        if (head.Slices.Count == 0 || (edit.Events.Count == 0 && _claim is null))
            return [];
        // An earlier version of an event may lie at any time. The first slice is left out since it may be mostly dead.
        if (
            view.Source.EventId.Count > 0
            && head.Slices.Skip(1).Sum(slice => (long)slice.Count) <= sizing.SearchedEvents
        )
            return head.Slices;

        var targets = edit.Events.Select(next => SliceAt(next.Place)).ToHashSet();
        if (WillShed)
            targets.UnionWith(SlicePacker.WithRoom(head, sizing));
        return head.Slices.Where((slice, i) => targets.Contains(i) || _claim?.Touches(slice.Period) == true);
    }

    /// <param name="parts">At least <see cref="PartsNeeded"/>.</param>
    public KeyChange Apply(IReadOnlyDictionary<long, KeyPart> parts, long now)
    {
        List<EventRun> runs =
        [
            .. head.Slices.Select(slice => new EventRun(
                slice,
                parts.TryGetValue(slice.Number, out var part) ? Alive(part.Events) : null
            )),
            new EventRun(null, Alive(head.Newest)),
        ];
        var floor = FloorAfterClaim();
        var versions = Merge(runs.SelectMany(run => run.Before ?? []));
        versions.Sort(KeyEvent.ByPlace);
        foreach (var known in versions.Where(known => Counts(known, floor)))
            runs[SliceAt(known.Place)].Events.Add(known);

        (floor, var isShort) = Retention.Trim(view, runs, floor, now);
        var markers = MarkersOf(versions, floor);
        var fromStream = _claim is null;
        var hasChanged =
            floor != head.Floor
            || head.Newest.Count > sizing.HeadEvents
            || runs.Exists(run => run.HasChanged(byRank: fromStream))
            || (fromStream ? !markers.SequenceEqual(head.Markers) : _claim!.MustWrite);
        if (!hasChanged)
            return new(null, [], isShort);

        var packer = new SlicePacker(view, sizing, runs, byRank: fromStream);
        var (summaries, newest) = packer.Pack(parts.Values);
        var batches = edit.Events.Where(next => next.Inputs is not null).Select(next => next.Batch);
        var changed = new KeyHead(summaries, newest, floor)
        {
            Markers = markers,
            LatestBatch = batches.Append(head.LatestBatch).Max(),
            History = _claim?.Mark ?? head.History,
        };
        var folds = SliceFolds.Assign(view, head, changed, sizing.FoldMargin, now, packer.NewParts);
        return new(changed with { Folds = folds }, packer.NewParts, isShort);
    }

    private List<KeyEvent> Alive(IEnumerable<KeyEvent> events) =>
        [.. events.Where(known => !known.Place.IsBefore(head.Floor))];

    private bool IsPending(KeyEvent known) => known.Batch != 0 && _claim?.IsPending(known.Batch) != false;

    private EventPlace FloorAfterClaim()
    {
        if (_claim is null)
            return head.Floor;
        // A streamed event that fell below the floor is nowhere but in the inbox, so the floor must wait for it.
        var mayLower = head.LatestBatch == 0 || !_claim.IsPending(head.LatestBatch);
        var floor = mayLower && _claim.WholeFrom is { } whole ? head.Floor.OrEarlier(new(whole)) : head.Floor;
        return floor.OrLater(_claim.Floor);
    }

    private static bool Counts(KeyEvent known, EventPlace floor) =>
        known.Inputs is not null && !known.Place.IsBefore(floor);

    /// <summary>The version that stays of each event that is held, marked or in the edit.</summary>
    private List<KeyEvent> Merge(IEnumerable<KeyEvent> held)
    {
        var kept = _claim is null
            ? held.Concat(head.Markers)
            : held.Where(known => IsPending(known) || !_claim.Touches(new(known.Time, known.Time)))
                .Concat(head.Markers.Where(IsPending));
        return view.Source.EventId.Count == 0 ? [.. kept, .. edit.Events] : OneForEachId(kept);
    }

    private List<KeyEvent> MarkersOf(List<KeyEvent> versions, EventPlace floor)
    {
        var uncounted = versions.FindAll(known => !Counts(known, floor) && IsPending(known));
        if (uncounted.Count == 0)
            return uncounted;
        var oldest = versions.Max(known => known.Batch) - MarkersLast;
        var latestFirst = uncounted
            .Where(known => known.Batch >= oldest)
            .OrderByDescending(known => known.Rank.Arrival);
        return [.. latestFirst.Take(MostMarkers).Select(known => known with { Inputs = null })];
    }

    private List<KeyEvent> OneForEachId(IEnumerable<KeyEvent> kept)
    {
        var byId = new Dictionary<string, KeyEvent>(StringComparer.Ordinal);
        // A large key can hold an id twice, in slices that were not read together.
        foreach (var known in kept)
        {
            if (!byId.TryGetValue(known.Id, out var other) || known.Rank.Outranks(other.Rank))
                byId[known.Id] = known;
        }
        foreach (var next in edit.Events)
        {
            var known = byId.GetValueOrDefault(next.Id);
            var isOverruled = _claim is not null && known is not null && !IsPending(known);
            if (known is null || isOverruled || next.Rank.Outranks(known.Rank))
                byId[next.Id] = next;
        }
        return [.. byId.Values];
    }

    /// <summary>The slice that an event belongs in, or the number of slices if it belongs among the newest.</summary>
    private int SliceAt(EventPlace place) =>
        RowOrder.CountBefore(head.Slices, place, static (slice, sought) => slice.Last.IsBefore(sought));
}
