using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>
/// Watches one source's inbox for a correction that changes an event's key. Its signal reaches the new key only,
/// so the old key counts the event until a materialization, which such a correction should bring forward.
/// </summary>
internal sealed class MovedKeys
{
    private readonly Dictionary<UInt128, UInt128> _keysById = [];
    private readonly HashSet<string> _seen = [];

    /// <summary>The key columns that two versions of one event can differ in.</summary>
    public static IReadOnlyList<string> Movable(Project project, SourceDefinition source)
    {
        var fixedById = source.EventId.ToHashSet();
        foreach (var derived in source.Derived.Where(derived => derived.Expression.Reads.All(fixedById.Contains)))
            fixedById.Add(derived.Name);
        return
        [
            .. project
                .ViewsOf(source)
                .Where(view => view.Online)
                .SelectMany(view => view.Entity.Keys)
                .Except(fixedById),
        ];
    }

    /// <summary>
    /// Looks at the batches that it has not seen, against the others and against history near their times.
    /// </summary>
    public async Task<bool> AnyAsync(
        Inbox inbox,
        SourceHistory history,
        IReadOnlyList<string> keys,
        IReadOnlyList<string> batches,
        CancellationToken cancellation
    )
    {
        if (!_seen.IsSubsetOf(batches))
        {
            _seen.Clear();
            _keysById.Clear();
        }
        var (source, periods, moved) = (history.Source, new List<Period>(), false);
        List<string> unseen = [.. batches.Where(name => !_seen.Contains(name))];
        await foreach (
            var stored in unseen
                .SelectAhead(4, name => inbox.ReadAsync(name, cancellation), cancellation)
                .OfType<Batch>()
        )
        {
            var events = EventDerivation.Derive(source, stored).Rows;
            var times = events[EventColumns.Time].Bits;
            periods.Add(Supersession.Near(new(times.Min(), times.Max())));
            foreach (var (id, key) in Hashes(events))
                moved |= !_keysById.TryAdd(id, key) && _keysById[id] != key;
        }
        if (!moved && Period.Union(periods) is [_, ..] near)
        {
            var parts = (await history.Table.Log.LatestAsync(cancellation))
                .Files.Parts()
                .Where(part => near.Exists(part.Group.Period.Overlaps));
            moved = await history
                .ScanAsync(
                    parts,
                    EventColumns.Of(source, [.. source.EventId, .. keys]),
                    (_, events) =>
                        Hashes(events).Any(pair => _keysById.TryGetValue(pair.Id, out var key) && key != pair.Key),
                    cancellation
                )
                .ContainsAsync(true, cancellationToken: cancellation);
        }
        _seen.UnionWith(unseen);
        return moved;

        IEnumerable<(UInt128 Id, UInt128 Key)> Hashes(Batch events) =>
            EventHashes
                .Of([.. source.EventId.Select(name => events[name])])
                .Zip(EventHashes.Of([.. keys.Select(name => events[name])]));
    }
}
