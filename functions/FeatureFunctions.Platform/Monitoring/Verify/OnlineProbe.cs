using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>
/// Asks a view's online items at instants that they promise to answer, chosen so that every event they hold has a say.
/// </summary>
internal sealed class OnlineProbe(Stores stores, OfflineTables tables, ViewDefinition view, TimeProvider clock)
{
    // With no cache, so that a slice which is gone is noticed.
    private readonly ItemReader _reader = new(stores.OnlineWork, stores.Work, view, cache: null);

    /// <param name="alsoKeys">
    /// The store cannot be listed, so an item that history knows nothing of is found only through these.
    /// </param>
    public async Task<List<Observation>> ObserveAsync(
        DeltaSnapshot snapshot,
        IEnumerable<string> alsoKeys,
        Func<string, bool> wanted,
        CancellationToken cancellation
    )
    {
        var newest = await NewestEventsAsync(snapshot, wanted, cancellation);
        foreach (var key in alsoKeys.Where(wanted))
            newest.TryAdd(key, null);

        var progress = await ViewProgress.ReadAsync(tables, view, long.MaxValue, cancellation);
        var settled = progress.SettledAt(long.MaxValue);
        var observations = new List<Observation>();
        foreach (var keys in newest.Keys.Order(StringComparer.Ordinal).Chunk(stores.OnlineWork.KeysAtOnce))
        {
            await stores.OnlineWork.WaitForTurnAsync(cancellation);
            var now = clock.Now();
            IEnumerable<long> InstantsOf(StoredKey key) =>
                Instants(new[] { key.Head.NewestTime, newest[key.Key] }.Max(), now);

            var stored = await _reader.ReadAsync(
                keys,
                key => InstantsOf(key).SelectMany(at => KeyAnswer.PartsNeeded(view, key.Head, at)).Distinct(),
                cancellation
            );
            foreach (var key in stored)
            {
                var asked = key.Damage is null ? InstantsOf(key) : [now];
                observations.AddRange(
                    asked.Select(at => Observe(key, new(key.Key, at, null) { Settled = settled, ReadAt = clock.Now() }))
                );
            }
        }
        return observations;
    }

    private Observation Observe(StoredKey key, Observation asked)
    {
        if (key.Damage is not null)
            return asked with { Problem = key.Damage, IsDamaged = true };
        try
        {
            var values = KeyAnswer.From(view, key.Key, key.State, asked.At).Values;
            return asked with
            {
                Values = [.. values.Select((value, i) => value.IsNull ? view.Features[i].Default : value)],
            };
        }
        catch (RefusedException)
        {
            return asked with { Problem = "The item refuses an instant that it should answer." };
        }
    }

    private IEnumerable<long> Instants(long? newestEvent, long now)
    {
        if (newestEvent is not { } newest || view.Source.EventTime is null)
            return [now];
        // Each size has its own instants. One with no start has no instant at which its events leave.
        var reaches = view.Window?.Sizes.Where(size => size != Window.All) ?? [view.Ttl ?? 0];
        var step = (view.Window as HoppingWindow)?.Every ?? 1;
        var later = reaches
            .SelectMany(reach => new[] { reach / 2, reach })
            .Append(step)
            .Select(after => newest + view.Offset + after);
        return later
            .Prepend(newest)
            .Append(now)
            .Select(at => Math.Clamp(at, Micros.Earliest, Micros.Latest))
            .Distinct();
    }

    /// <summary>Null for a key none of whose events passes the view's <c>where</c>.</summary>
    private async Task<Dictionary<string, long?>> NewestEventsAsync(
        DeltaSnapshot snapshot,
        Func<string, bool> wanted,
        CancellationToken cancellation
    )
    {
        var fields = EventColumns.Of(view.Source, [.. ViewEvents.KeyReads(view), EventColumns.Time]);
        var newest = new Dictionary<string, long?>();
        var history = tables.History(view.Source);
        var groups = history.ScanAsync(snapshot.Files.Parts(), fields, (_, events) => events, cancellation);
        await foreach (var events in groups)
        {
            var keys = ViewEvents.Keys(view, events);
            var times = events[EventColumns.Time].Bits;
            var passes = view.Filter?.Evaluate(events).Bits;
            var chosen = KeyText.Map(keys, key => wanted(key) ? 1 : 0);
            foreach (var row in RowOrder.Where(events.RowCount, row => chosen[row] == 1))
            {
                var key = keys[row].Text!;
                var known = newest.GetValueOrDefault(key);
                newest[key] = passes?[row] == 0 || known >= times[row] ? known : times[row];
            }
        }
        return newest;
    }
}
