using System.Runtime.InteropServices;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <param name="Done">How many of the batches, from the first, are now online.</param>
/// <param name="NeedsHistory">Some key is left that only a materialization can make whole.</param>
internal readonly record struct WindowsResult(int Done, bool NeedsHistory);

/// <summary>
/// Adds streamed batches to one shard's online items, with one write for each key however many batches hold it.
/// </summary>
internal sealed class StreamWindows(
    Stores stores,
    IRegistry registry,
    OfflineTables tables,
    OnlineItems items,
    EarlierViews earlierViews
)
{
    private const int ReadsAtOnce = 8;
    private const int RoundsAtOnce = 4;

    public async Task<WindowsResult> ApplyAsync(
        Shard shard,
        IReadOnlyList<string> batches,
        CancellationToken cancellation
    )
    {
        var result = await PutOnlineAsync(shard, batches, cancellation);
        await new PendingBatches(stores.JobsTable).RemoveAsync(shard, batches.Take(result.Done), cancellation);
        return result;
    }

    private async Task<WindowsResult> PutOnlineAsync(
        Shard shard,
        IReadOnlyList<string> batches,
        CancellationToken cancellation
    )
    {
        // If the source has been removed, so has its inbox.
        if (await ProjectWithAsync(shard.Source, cancellation) is not { } project)
            return new(batches.Count, false);

        var source = project.Source(shard.Source);
        var inbox = new Inbox(stores.Work, source);
        var byView = (await ServedAsync(project, source, cancellation)).ConvertAll(view =>
            (View: view, Tasks: new Dictionary<string, StreamTask>())
        );
        var done = 0;
        var rows = 0;
        await foreach (
            var events in batches.SelectAhead(
                ReadsAtOnce,
                name => inbox.ReadEventsAsync(name, cancellation),
                cancellation
            )
        )
        {
            var stamp = Inbox.StampOf(batches[done]);
            done++;
            if (events is null)
                continue;
            foreach (var (view, tasks) in byView)
                Gather(tasks, KeyEvents.FromStream(view, events, stamp, shard.Holds));
            rows += events.RowCount;
            if (rows >= Inbox.MostEvents)
                break;
        }

        var rounds = byView.SelectMany(pair =>
            pair.Tasks.Values.Chunk(items.KeysAtOnce).Select(tasks => (pair.View, Tasks: tasks))
        );
        var options = new ParallelOptions { MaxDegreeOfParallelism = RoundsAtOnce, CancellationToken = cancellation };
        await Parallel.ForEachAsync(rounds, options, async (round, _) =>
            await WriteAsync(round.View, round.Tasks, cancellation)
        );
        return new(done, byView.Exists(pair => pair.Tasks.Values.Any(task => task.NeedsHistory)));
    }

    /// <summary>
    /// The source's online views, and those of their earlier definitions that may still have to answer.
    /// </summary>
    private async Task<List<ViewDefinition>> ServedAsync(
        Project project,
        SourceDefinition source,
        CancellationToken cancellation
    )
    {
        var served = new List<ViewDefinition>();
        foreach (var view in project.ViewsOf(source).Where(view => view.Online))
        {
            var earlier = (await earlierViews.FilledAsync(view, cancellation)).Select(one => one.View);
            served.AddRange([
                view,
                .. earlier.Where(old => old.Features.All(feature => view.SameAs(old, feature) is not null)),
            ]);
        }
        return served;
    }

    private static void Gather(Dictionary<string, StreamTask> tasks, IEnumerable<(string Key, KeyEvent Event)> events)
    {
        foreach (var (key, next) in events)
        {
            ref var task = ref CollectionsMarshal.GetValueRefOrAddDefault(tasks, key, out _);
            task ??= new(key);
            task.Events.Add(next);
        }
    }

    // The source may be newer than the definitions in memory.
    private async Task<Project?> ProjectWithAsync(string source, CancellationToken cancellation)
    {
        bool HasSource(AppliedProject? applied) => applied?.Project.Sources.Any(one => one.Name == source) == true;
        var applied = await registry.RecentAsync(cancellation);
        if (!HasSource(applied))
            applied = await registry.LatestAsync(cancellation);
        return HasSource(applied) ? applied!.Project : null;
    }

    private Task WriteAsync(ViewDefinition view, StreamTask[] tasks, CancellationToken cancellation)
    {
        return items.Writer(view, beforeEdits: DropSettledAsync).RunAsync(tasks, cancellation);

        // A job may take a batch into history before its signal comes, and history may have overruled its events since.
        // A head tells how far history had come, so only a batch from before that needs looking up.
        async Task DropSettledAsync(IEnumerable<KeyHead> heads)
        {
            var through = heads.Max(head => head.History.StreamedThrough);
            if (!tasks.Any(task => task.Events.Exists(next => next.Batch <= through)))
                return;
            var note = (await tables.History(view.Source).Table.Log.LatestAsync(cancellation)).NoteAs<HistoryNote>();
            var waiting = await new Inbox(stores.Work, view.Source).WaitingAsync(note, cancellation);
            foreach (var task in tasks)
                task.Events.RemoveAll(next => !waiting.Contains(next.Batch));
        }
    }

    private sealed class StreamTask(string key) : KeyTask(key)
    {
        public List<KeyEvent> Events { get; } = [];

        public override KeyEdit? EditFor(KeyHead head) => Events.Count == 0 ? null : new(Events);
    }
}
