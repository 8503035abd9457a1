using System.Collections.Concurrent;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>
/// Asks a view's online items at instants that they promise to answer, chosen so that every event they hold has a say.
/// </summary>
internal sealed class OnlineProbe(Stores stores, OfflineTables tables, ViewDefinition view, TimeProvider clock)
{
    private readonly OnlineItems _items = new(stores);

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

        var settled = (await ViewProgress.ReadAsync(tables, view, long.MaxValue, cancellation)).SettledAt(
            long.MaxValue
        );
        var observations = new ConcurrentQueue<List<Observation>>();
        await Pipelines.ForEachAsync(
            newest,
            async pair => observations.Enqueue(await ObserveAsync(pair.Key, pair.Value, settled, cancellation)),
            cancellation
        );
        return [.. observations.SelectMany(ofKey => ofKey).OrderBy(seen => seen.Key, StringComparer.Ordinal)];
    }

    private async Task<List<Observation>> ObserveAsync(
        string key,
        long? newestInHistory,
        long settled,
        CancellationToken cancellation
    )
    {
        try
        {
            var (state, answer) = await _items.InspectAsync(view, key, cancellation);
            var observations = new List<Observation>();
            foreach (
                var at in Instants(
                    state
                        .Events.Where(known => known.Inputs is not null)
                        .Select(known => (long?)known.Time)
                        .Append(newestInHistory)
                        .Max()
                )
            )
            {
                try
                {
                    Value[] values =
                    [
                        .. answer(at).Values.Select((value, i) => value.IsNull ? view.Features[i].Default : value),
                    ];
                    observations.Add(new(key, at, values) { Settled = settled, ReadAt = clock.Now() });
                }
                catch (RefusedException)
                {
                    // A key beyond the limit of a trailing window is refused by design.
                    if (!state.Crowded)
                        observations.Add(
                            new(key, at, null)
                            {
                                Settled = settled,
                                ReadAt = clock.Now(),
                                Problem = "The item refuses an instant that it should answer.",
                            }
                        );
                }
            }
            return observations;
        }
        catch (InvalidDataException damage)
        {
            return
            [
                new(key, clock.Now(), null)
                {
                    Settled = settled,
                    ReadAt = clock.Now(),
                    Problem = damage.Message,
                    IsDamaged = true,
                },
            ];
        }
    }

    private IEnumerable<long> Instants(long? newestEvent)
    {
        var now = clock.Now();
        if (newestEvent is not { } newest || view.Source.EventTime is null)
            return [now];
        var reach = view.Window?.Size ?? view.Ttl ?? 0;
        var step = (view.Window as HoppingWindow)?.Every ?? Math.Min(reach, 1);
        return new[] { newest, newest + step, newest + (reach / 2), newest + reach, now }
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
        var fields = EventColumns.Of(view.Source, [.. view.Entity.Keys, .. view.Where?.Reads ?? [], EventColumns.Time]);
        var newest = new Dictionary<string, long?>();
        await foreach (
            var events in tables
                .History(view.Source)
                .ScanAsync(snapshot.Files.Parts(), fields, (_, events) => events, cancellation)
        )
        {
            var (keys, times, passes) = (
                ViewEvents.Keys(view, events),
                events[EventColumns.Time].Bits,
                view.Where?.Evaluate(events).Bits
            );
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
