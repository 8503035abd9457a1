using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online.Refresh;

/// <summary>
/// Brings online items up to history. For each key and instant that a commit changed, the item's events are replaced by
/// history's, and the item is written only if that changes it. So what the stream has made right is left alone, and
/// what it missed is repaired.
/// A key with an overruled version is written regardless, since a stream may still hold that version in its hands.
/// That makes the stream's write fail, and the head's mark then tells it that history has its batch.
/// </summary>
internal sealed class OnlineRefresh(Stores stores, OfflineTables tables, OnlineItems items, TimeProvider clock)
{
    private const int RoundsAtOnce = 2;

    // A round holds its items as they were read, decoded and encoded, beside the piece's own events.
    private const int RoundCopies = 8;

    // Nothing may wait within a round, so on a small budget a huge key must take many small rounds.
    private const int EventsForEachKeyOfRound = 250;
    private static readonly IReadOnlyList<Period> Always = [Period.Always];

    /// <param name="report">Told of each further number of keys that are done.</param>
    /// <returns>Whether some key is still short, because events were streamed meanwhile.</returns>
    public async Task<bool> RunAsync(
        ViewDefinition view,
        DeltaSnapshot events,
        OnlinePlan plan,
        int shard,
        Func<int, Task> report,
        CancellationToken cancellation
    )
    {
        var history = tables.History(view.Source);
        var notes = await history.NotesAsync(plan.Since, events.Version, cancellation);
        var keys = new TouchedKeys(history, view);
        var piece = new Piece(view, events, await ClaimAsync(view, events, cancellation));
        if (plan.Work != OnlineWork.Changes)
        {
            var all = await keys.FindAsync(plan.RowsOf(events, notes), shard, plan.Pieces, cancellation);
            var contested =
                piece.Claim.Mark.StreamedThrough == 0
                    ? []
                    : await keys.FindAsync(OnlinePlan.OldVersions(events, notes), shard, plan.Pieces, cancellation);
            var whole = all.ToDictionary(key => key, key => piece.Whole(mustWrite: contested.Contains(key)));
            var expectsNone = plan.Work == OnlineWork.FirstFill;
            return (await WriteAsync(piece, whole, expectsNone, report, cancellation)).Count > 0;
        }

        var touched = await keys.ChangesAsync(notes, shard, plan.Pieces, cancellation);
        var claims = touched.ToDictionary(
            pair => pair.Key,
            pair => piece.Claim with { Periods = pair.Value.Periods, MustWrite = pair.Value.IsOverruled }
        );
        var lacking = await WriteAsync(piece, claims, expectsNone: false, report, cancellation);
        var mending = piece.Whole(mustWrite: piece.Claim.Mark.StreamedThrough > 0);
        var mended = lacking.ToDictionary(key => key, _ => mending);
        return (await WriteAsync(piece, mended, expectsNone: false, _ => Task.CompletedTask, cancellation)).Count > 0;
    }

    private async Task<HistoryClaim> ClaimAsync(
        ViewDefinition view,
        DeltaSnapshot events,
        CancellationToken cancellation
    )
    {
        var note = events.NoteAs<HistoryNote>()!;
        var waiting =
            note.StreamedThrough == 0 ? [] : await new Inbox(stores.Work, view.Source).WaitingAsync(note, cancellation);
        return new(Always, new(note.Stamp, note.StreamedThrough), batch =>
            batch > note.StreamedThrough || waiting.Contains(batch)
        );
    }

    /// <returns>The keys that are short or damaged.</returns>
    private async Task<List<string>> WriteAsync(
        Piece piece,
        Dictionary<string, HistoryClaim> claims,
        bool expectsNone,
        Func<int, Task> report,
        CancellationToken cancellation
    )
    {
        if (claims.Count == 0)
            return [];
        var view = piece.View;
        var (timeline, floorOf) = await RecentHistory.ReadAsync(
            tables.History(view.Source),
            view,
            piece.Events,
            claims.Select(pair => (pair.Key, pair.Value.Periods)),
            clock.Now(),
            cancellation
        );
        var eventsPerWrite = Math.Min(tables.Sizing.EventsPerWrite, items.KeysAtOnce * EventsForEachKeyOfRound);
        var read = new HistoryRead(timeline, KeyEvents.ToHold(view, timeline), eventsPerWrite);
        var writer = items.Writer(view, expectsNone);

        // In order, since neighbouring keys share the pages of a store that keeps them so.
        var rounds = claims
            .Keys.Order(StringComparer.Ordinal)
            .Chunk(
                Math.Min(items.KeysAtOnce, tables.Sizing.PieceRows(RoundCopies * piece.Events.Files.ListCells(view)))
            )
            .SelectAhead(RoundsAtOnce, RunRoundAsync, cancellation);
        var lacking = new List<string>();
        await foreach (var tasks in rounds)
        {
            lacking.AddRange(tasks.Where(task => task.NeedsHistory).Select(task => task.Key));
            await report(tasks.Length);
        }
        return lacking;

        async Task<HistoryTask[]> RunRoundAsync(string[] keys)
        {
            var tasks = Array.ConvertAll(keys, key => new HistoryTask(
                key,
                read,
                claims[key] with
                {
                    Floor = floorOf(key),
                },
                mends: claims[key].WholeFrom is not null
            ));
            await writer.RunAsync(tasks, cancellation);
            return tasks;
        }
    }

    private sealed record Piece(ViewDefinition View, DeltaSnapshot Events, HistoryClaim Claim)
    {
        /// <summary>The claim for all of a key's events.</summary>
        public HistoryClaim Whole(bool mustWrite) =>
            Claim with
            {
                WholeFrom = Period.Always.First,
                MustWrite = mustWrite,
            };
    }
}
