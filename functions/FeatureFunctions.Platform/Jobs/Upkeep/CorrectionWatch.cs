using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Merging;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Watches one source's inbox for a version of an event that its key's item cannot settle alone, and that should bring
/// a materialization forward. A signal reaches the new key only, a large key is searched only at the new time, and an
/// item does not remember every version that outranks one which comes late.
/// </summary>
internal sealed class CorrectionWatch
{
    // _seen names the batches in which nothing was found, and _waiting has the first version of each of their ids. Once
    // one of those batches has left the inbox, history has changed, and both start again.
    private readonly Dictionary<UInt128, Version> _waiting = [];
    private readonly HashSet<string> _seen = [];

    /// <summary>Looks at the batches that it has not seen, against the others and against history.</summary>
    /// <param name="views">The source's online views.</param>
    public async Task<bool> AnyAsync(
        Inbox inbox,
        SourceHistory history,
        IReadOnlyList<ViewDefinition> views,
        IReadOnlyList<string> batches,
        CancellationToken cancellation
    )
    {
        if (!_seen.IsSubsetOf(batches))
        {
            _seen.Clear();
            _waiting.Clear();
        }

        var bounds = new List<long[]>();
        var hashes = new List<ulong>();
        List<string> unseen = [.. batches.Where(name => !_seen.Contains(name))];
        var read = unseen.SelectAhead(4, name => inbox.ReadEventsAsync(name, cancellation), cancellation);
        await foreach (var events in read)
        {
            if (events is not { RowCount: > 0 })
                continue;
            if (!VersionsOf(views, events).All(TryAdd))
                return true;
            var ids = EventColumns.Ids(history.Source, events);
            bounds.AddRange(IdBounds.Of(ids, [events.RowCount]));
            hashes.AddRange(EventHashes.Short(ids));
        }

        if (hashes.Count > 0 && await MeetsHistoryAsync(history, views, bounds, [.. hashes], cancellation))
            return true;
        _seen.UnionWith(unseen);
        return false;
    }

    private static IEnumerable<(UInt128 Id, Version Version)> VersionsOf(
        IReadOnlyList<ViewDefinition> views,
        Batch events
    )
    {
        var source = views[0].Source;
        var ids = EventHashes.Of(EventColumns.Ids(source, events));
        var places = EventHashes.Of([
            events[EventColumns.Time],
            .. views.SelectMany(view => view.KeyColumns).Select(key => events[key]),
        ]);
        var passes = views.Select(view => ViewEvents.Passes(view, events)).ToList();
        var rankOf = EventRank.Of(source, events);
        for (var row = 0; row < ids.Length; row++)
        {
            var passed = 0L;
            foreach (var view in passes)
                passed = (passed * 31) + (view(row) ? 1 : 0);
            yield return (ids[row], new((ulong)places[row], passed, rankOf(row)));
        }
    }

    private bool TryAdd((UInt128 Id, Version Version) next)
    {
        if (_waiting.TryAdd(next.Id, next.Version))
            return true;
        var known = _waiting[next.Id];
        return known.Place == next.Version.Place && known.Passes == next.Version.Passes;
    }

    private async Task<bool> MeetsHistoryAsync(
        SourceHistory history,
        IReadOnlyList<ViewDefinition> views,
        List<long[]> bounds,
        ulong[] hashes,
        CancellationToken cancellation
    )
    {
        var sought = new SeenIds(hashes.Length);
        sought.Add(hashes, isRepeated: false);
        var snapshot = await history.Table.Log.LatestAsync(cancellation);
        var suspects = new List<FileRows>();
        var candidates = snapshot.Files.Where(file => IdIndex.MayHold(file, bounds));
        await foreach (var (file, stored) in IdIndex.ReadAsync(history, candidates, cancellation))
        {
            if (sought.Meet(stored) is { Count: > 0 } rows)
                suspects.Add(new(file, RowMask.Where(file.Rows, rows.ToHashSet().Contains)));
        }

        var source = history.Source;
        var read = views.SelectMany(ViewEvents.KeyReads);
        var fields = EventColumns.Of(
            source,
            [.. read, .. source.EventId, .. EventColumns.Ranking(source), EventColumns.Time]
        );
        return await history
            .ScanAsync(suspects, fields, events => VersionsOf(views, events).Any(Unsettles), cancellation)
            .ContainsAsync(true, cancellationToken: cancellation);

        bool Unsettles((UInt128 Id, Version Version) stored) =>
            _waiting.TryGetValue(stored.Id, out var streamed)
            && (streamed.Place != stored.Version.Place || stored.Version.Rank.Outranks(streamed.Rank));
    }

    /// <param name="Place">A hash of its time and keys.</param>
    /// <param name="Passes">A hash of the views whose <c>where</c> it passes.</param>
    private readonly record struct Version(ulong Place, long Passes, EventRank Rank);
}
