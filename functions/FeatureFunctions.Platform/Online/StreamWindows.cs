using System.Collections.Concurrent;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <param name="Done">How many of the batches, from the first, are now online.</param>
/// <param name="NeedsHistory">A correction left some key that only a materialization can make whole.</param>
internal readonly record struct WindowsResult(int Done, bool NeedsHistory);

/// <summary>
/// Adds streamed batches to one shard's online items, with one write for each key however many batches hold it.
/// </summary>
internal sealed class StreamWindows(Stores stores, IRegistry registry, OfflineTables tables, TimeProvider clock)
{
    private const int ReadsAtOnce = 8;

    private readonly OnlineItems _items = new(stores);

    public async Task<WindowsResult> ApplyAsync(
        Shard shard,
        IReadOnlyList<string> batches,
        CancellationToken cancellation
    )
    {
        var project = (await registry.RecentAsync(cancellation))?.Project;
        if (project?.Sources.FirstOrDefault(source => source.Name == shard.Source) is not { } source)
        {
            // The source may be newer than the definitions in memory. If it has been removed, so has its inbox.
            project = (await registry.LatestAsync(cancellation))?.Project;
            if ((source = project?.Sources.FirstOrDefault(source => source.Name == shard.Source)!) is null)
                return new(batches.Count, false);
        }

        var inbox = new Inbox(stores.Work, source);
        List<ViewDefinition> views = [.. project!.ViewsOf(source).Where(view => view.Online)];
        var byKey = new Dictionary<(int View, string Key), List<KeyEvent>>();
        var (done, rows) = (0, 0);
        await foreach (
            var stored in batches.SelectAhead(ReadsAtOnce, name => inbox.ReadAsync(name, cancellation), cancellation)
        )
        {
            var stamp = Inbox.StampOf(batches[done++]);
            if (stored is null)
                continue;
            var (derived, faults) = EventDerivation.Derive(source, stored);
            var events = derived.Keep(RowOrder.Where(derived.RowCount, row => !faults.ContainsKey(row)));
            foreach (var (index, view) in views.Index())
            {
                foreach (var (key, next) in KeyEvents.FromStream(view, events, stamp, shard.Holds))
                    (byKey.TryGetValue((index, key), out var list) ? list : byKey[(index, key)] = []).Add(next);
            }
            if ((rows += events.RowCount) >= Inbox.MostEvents)
                break;
        }

        var settled = new SettledBatches(inbox, tables.History(source), cancellation);
        var needsHistory = false;
        await Pipelines.ForEachAsync(
            byKey,
            async pair =>
            {
                var view = views[pair.Key.View];
                var written = await _items.UpdateAsync(
                    view,
                    pair.Key.Key,
                    async state => state.Add(view, await settled.WithoutAsync(pair.Value, state.History), clock.Now()),
                    expectNone: false,
                    mend: false,
                    cancellation
                );
                if (written is { NeedsHistory: true })
                    needsHistory = true;
            },
            cancellation
        );
        return new(done, needsHistory);
    }

    /// <summary>
    /// A job may take a batch into history before its signal comes, and history may have overruled its events since.
    /// An item tells how far history had come, so only a batch from before that needs looking up.
    /// </summary>
    private sealed class SettledBatches(Inbox inbox, SourceHistory history, CancellationToken cancellation)
    {
        private readonly ConcurrentDictionary<HistoryMark, Lazy<Task<HashSet<long>>>> _waiting = new();

        public async ValueTask<List<KeyEvent>> WithoutAsync(List<KeyEvent> events, HistoryMark mark)
        {
            if (events.TrueForAll(next => next.Batch > mark.StreamedThrough))
                return events;
            var waiting = await _waiting.GetOrAdd(mark, _ => new(FindWaitingAsync)).Value;
            return events.FindAll(next => waiting.Contains(next.Batch));
        }

        private async Task<HashSet<long>> FindWaitingAsync() =>
            await inbox.WaitingAsync(
                (await history.Table.Log.LatestAsync(cancellation)).NoteAs<HistoryNote>(),
                cancellation
            );
    }
}
