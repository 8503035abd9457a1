using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <param name="Position">Orders two versions that have one arrival time.</param>
/// <param name="Inputs">What each feature takes from it. Null for a marker: an event that counts for nothing here,
/// remembered so that an earlier version of it cannot come back.</param>
internal sealed record KeyEvent(string Id, long Time, long Arrival, long Position, Value[]? Inputs)
{
    /// <summary>The stamp of the streamed batch that brought it, or 0 if it came from history.</summary>
    public long Batch { get; init; }

    public bool Pending => Batch != 0;

    /// <summary>A marker that took the place, and the time, of an event that did count.</summary>
    public bool Displaces { get; init; }

    public EventPlace Place => new(Time, Id);
}

/// <summary>A place in the order of one key's events.</summary>
internal readonly record struct EventPlace(long Time, string Id = "")
{
    public static EventPlace Beginning { get; } = new(Period.Always.First);

    public static int Compare(EventPlace a, EventPlace b) =>
        a.Time != b.Time ? a.Time.CompareTo(b.Time) : string.CompareOrdinal(a.Id, b.Id);

    public bool IsBefore(EventPlace other) => Compare(this, other) < 0;

    public EventPlace OrLater(EventPlace other) => IsBefore(other) ? other : this;
}

/// <summary>How far a job had come when it last brought a key up to date.</summary>
/// <param name="Stamp">Grows with each commit of history.</param>
/// <param name="StreamedThrough">The latest stamp among the streamed batches in history.</param>
internal readonly record struct HistoryMark(long Stamp, long StreamedThrough);

/// <summary>
/// One key's recent events in one view: those that an answer from min(now, newest event) onwards can draw on.
/// Invariant: every event at or after <see cref="Floor"/> is here. Answers that reach below it are refused.
/// Events are kept whole because a correction must undo one, which min, max and last cannot do on a partial.
/// </summary>
/// <param name="Events">By time, then id.</param>
internal sealed record KeyState(IReadOnlyList<KeyEvent> Events, EventPlace Floor)
{
    /// <summary>The most events that one key may hold online in one trailing window.</summary>
    public const int MostInTrailingWindow = 10_000;

    private const int MostMarkers = 64;

    // With no window only the last row is needed. The spare ones answer at once when a correction withdraws it.
    private const int RowsKept = 3;

    public static KeyState Empty { get; } = new([], EventPlace.Beginning);

    public HistoryMark History { get; init; }

    /// <summary>The latest arrival among the pending events that were let go.</summary>
    public long Forgotten { get; init; }

    /// <summary>
    /// The latest batch among the pending events that were let go, or that lost their values below the floor.
    /// </summary>
    public long Clipped { get; init; }

    /// <summary>The floor was raised to stay within <see cref="MostInTrailingWindow"/>.</summary>
    public bool Crowded { get; init; }

    /// <summary>Only history can make this state whole or certain again. Not stored.</summary>
    public bool NeedsHistory { get; init; }

    /// <summary>
    /// Takes in streamed events, in any order and any number of times. Of two with one id, the later arrival stays.
    /// </summary>
    public KeyState Add(ViewDefinition view, IEnumerable<KeyEvent> incoming, long now)
    {
        var byId = Events.ToDictionary(known => known.Id, StringComparer.Ordinal);
        var (uncertain, clipped) = (false, Clipped);
        foreach (var next in incoming)
        {
            var known = byId.GetValueOrDefault(next.Id);
            if (known is not null && (known.Arrival, known.Position).CompareTo((next.Arrival, next.Position)) >= 0)
                continue;
            var counts = next.Inputs is not null && !next.Place.IsBefore(Floor);
            if (next.Inputs is not null && !counts)
                clipped = Math.Max(clipped, next.Batch);
            // It was overtaken on its way here, so a later version of it may be among those that were let go.
            uncertain |= counts && known is null && next.Arrival < Forgotten;
            byId[next.Id] =
                counts ? next
                : known is { Inputs: not null } or { Displaces: true }
                    ? next with
                    {
                        Time = known.Time,
                        Inputs = null,
                        Displaces = true,
                    }
                : next with { Inputs = null };
        }
        var trimmed = Trim(view, [.. byId.Values], now);
        return trimmed with
        {
            NeedsHistory = trimmed.NeedsHistory || uncertain,
            Clipped = Math.Max(clipped, trimmed.Clipped),
        };
    }

    /// <summary>
    /// Replaces all that history knows with <paramref name="fromHistory"/>, and keeps what was streamed since.
    /// </summary>
    /// <param name="inHistory">Whether the streamed batch with this stamp has been moved into history.</param>
    public KeyState Rebase(ViewDefinition view, KeyState fromHistory, Func<long, bool> inHistory, long now)
    {
        var lostSome = Clipped > fromHistory.History.StreamedThrough;
        var start = lostSome
            ? fromHistory with
            {
                Floor = fromHistory.Floor.OrLater(Floor),
                Crowded = Crowded,
            }
            : fromHistory;
        var rebased = start.Add(view, Events.Where(known => known.Pending && !inHistory(known.Batch)), now);
        return lostSome
            ? rebased with
            {
                Forgotten = Math.Max(Forgotten, rebased.Forgotten),
                Clipped = Math.Max(Clipped, rebased.Clipped),
            }
            : rebased;
    }

    private KeyState Trim(ViewDefinition view, List<KeyEvent> all, long now)
    {
        all.Sort((a, b) => EventPlace.Compare(a.Place, b.Place));
        var live = all.FindAll(known => known.Inputs is not null && !known.Place.IsBefore(Floor));
        var past = view.Source.EventTime is null ? live.Count : live.Count(known => known.Time <= now);
        var needed =
            live.Count == 0 || (view.Window is null && past == 0) ? EventPlace.Beginning
            : view.Window is null ? live[past - 1].Place
            : new(new TimeRules(view).EventsAt(Math.Min(now, live[^1].Time)).First);

        // The floor rises only when it must, so that a key with few events can answer any instant.
        var wanted =
            view.Window is not null ? needed
            : past > RowsKept ? live[past - RowsKept].Place
            : Floor;
        var floor = live.Count > 0 && live[0].Place.IsBefore(wanted) ? wanted : Floor;
        var crowded = Crowded;
        if (
            view.Window is TrailingWindow
            && past > MostInTrailingWindow
            && live[past - MostInTrailingWindow - 1] is var extra
            && !extra.Place.IsBefore(floor)
        )
            (floor, crowded) = (new(extra.Time + 1), true);

        bool Matters(KeyEvent known) => (known.Inputs is not null || known.Displaces) && !known.Place.IsBefore(floor);
        var others = all.Where(known => known.Pending && !Matters(known))
            .OrderByDescending(known => known.Arrival)
            .ToList();
        List<KeyEvent> kept =
        [
            .. all.Where(Matters),
            .. others.Take(MostMarkers).Select(known => known with { Inputs = null }),
        ];
        kept.Sort((a, b) => EventPlace.Compare(a.Place, b.Place));
        var isShort = needed.IsBefore(floor);
        return this with
        {
            Events = kept,
            Floor = floor,
            Forgotten = others.Count > MostMarkers ? Math.Max(Forgotten, others[MostMarkers].Arrival) : Forgotten,
            Clipped = others
                .Where((known, i) => i >= MostMarkers || known.Inputs is not null)
                .Select(known => known.Batch)
                .Append(Clipped)
                .Max(),
            Crowded = crowded && isShort,
            NeedsHistory = isShort && !crowded,
        };
    }
}
