using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Writes online items from history. An item is always made from its key's newest events, whatever the job brought,
/// so a backfill of old data cannot displace newer state.
/// </summary>
internal sealed class OnlineRefresh(Stores stores, OfflineTables tables, TimeProvider clock)
{
    private readonly OnlineItems _items = new(stores);

    /// <returns>Whether some key <see cref="KeyState.NeedsHistory"/> still.</returns>
    public async Task<bool> RunAsync(
        ViewDefinition view,
        DeltaSnapshot events,
        IReadOnlyList<DataFile> keysFrom,
        bool isFirst,
        int shard,
        int shards,
        bool mend,
        CancellationToken cancellation
    )
    {
        var (history, note, now) = (tables.History(view.Source), events.NoteAs<HistoryNote>()!, clock.Now());
        var keys = await TouchedKeys.FindAsync(history, view, keysFrom, shard, shards, cancellation);
        var recent = await RecentHistory.ReadAsync(history, view, events, keys, now, cancellation);
        var waiting =
            note.StreamedThrough == 0 ? [] : await new Inbox(stores.Work, view.Source).WaitingAsync(note, cancellation);
        var expectNone = isFirst && note.StreamedThrough == 0;
        var needsHistory = false;
        await Pipelines.ForEachAsync(
            keys,
            async key =>
            {
                var fromHistory = recent.StateOf(key, new(note.Stamp, note.StreamedThrough));
                var written = await _items.UpdateAsync(
                    view,
                    key,
                    state =>
                        new(
                            state.History.Stamp > note.Stamp
                                ? null
                                : state.Rebase(
                                    view,
                                    fromHistory,
                                    batch => batch <= note.StreamedThrough && !waiting.Contains(batch),
                                    now
                                )
                        ),
                    expectNone,
                    mend,
                    cancellation
                );
                if (written is { NeedsHistory: true })
                    needsHistory = true;
            },
            cancellation
        );
        return needsHistory;
    }
}
