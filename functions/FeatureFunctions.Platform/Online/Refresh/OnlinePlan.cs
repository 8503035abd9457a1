using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Online.Refresh;

internal enum OnlineWork
{
    /// <summary>Only the keys and instants that history's commits changed.</summary>
    Changes,

    /// <summary>Every key, of a view that is unlikely to have items.</summary>
    FirstFill,

    /// <summary>Every key that history has ever held, from its newest events.</summary>
    AllKeys,
}

/// <summary>What must be done to bring a view's online items up to a version of its history.</summary>
/// <param name="Since">The version of history that they were last brought up to.</param>
/// <param name="Keys">About how many keys it visits.</param>
/// <param name="Pieces">Each takes one share of the keys.</param>
internal sealed record OnlinePlan(OnlineWork Work, long Since, long Keys, int Pieces)
{
    public static async Task<OnlinePlan> MakeAsync(
        SourceHistory history,
        ViewDefinition view,
        DeltaSnapshot events,
        OnlineWork work,
        long since,
        CancellationToken cancellation
    )
    {
        var plan = new OnlinePlan(work, since, 0, 0);
        var rows = plan.RowsOf(events, await history.NotesAsync(since, events.Version, cancellation));
        var keys = await new TouchedKeys(history, view).EstimateAsync(rows, cancellation);
        var count = rows.Sum(some => some.Count());
        // An estimate from one share of the keys can miss a few.
        if (keys == 0 && count < history.Table.Sizing.IdsAtOnce)
            return plan;

        // A piece holds its keys' recent events, and the instants at which they changed.
        var sizing = history.Table.Sizing;
        var newest = events.Files.Select(file => file.Period.Last).DefaultIfEmpty().Max();
        var recent = TimeSlices.Rows(
            events.Files.Parts().Select(part => part.Group),
            new(newest - (view.Window?.Size ?? 0), newest)
        );
        var listCells = events.Files.ListCells(view);

        // With no window each key has a row, however old it is.
        var held = view.Window is null && listCells > 0 ? Math.Max(recent, keys) : recent;
        var forEvents = Math.Min(held, count) / sizing.PieceRows(KeyEvents.Reads(view).Count + listCells);
        var forInstants =
            work == OnlineWork.Changes
                ? Math.Min(count, keys * TouchedKey.MostPeriods) / (double)sizing.PieceRows(0)
                : 0;
        var pieces = Math.Max((double)keys / sizing.KeysPerPiece, Math.Min(keys, Math.Max(forEvents, forInstants)));
        return plan with { Keys = keys, Pieces = Math.Max(1, (int)Math.Ceiling(pieces)) };
    }

    /// <summary>
    /// The rows whose keys it visits. The store cannot be listed, so a key that is gone is found by its old versions.
    /// </summary>
    public List<FileRows> RowsOf(DeltaSnapshot events, IEnumerable<HistoryNote> notes)
    {
        if (Work == OnlineWork.Changes)
            return [.. notes.SelectMany(note => note.Changes())];
        var files = events.Files.Concat(OldVersions(events, notes).Select(rows => rows.File));
        return [.. files.DistinctBy(file => file.Path).Select(file => new FileRows(file))];
    }

    /// <summary>The versions that do not stand. Format 1 kept none, but for those in its commits.</summary>
    public static IEnumerable<FileRows> OldVersions(DeltaSnapshot events, IEnumerable<HistoryNote> notes) =>
        events.Beside.Concat(notes.SelectMany(note => note.Changed ?? [])).Select(file => new FileRows(file));
}
