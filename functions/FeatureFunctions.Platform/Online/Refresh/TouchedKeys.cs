using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.Online.Refresh;

/// <summary>The instants at which one key's events changed.</summary>
internal sealed class TouchedKey
{
    // Past this, the nearest periods are joined. That only makes more be compared than has changed.
    public const int MostPeriods = 1024;

    private List<Period> _periods = new(1);

    /// <summary>A streamed version of one of its events has been overruled.</summary>
    public bool IsOverruled { get; set; }

    /// <summary>In order and apart, once <see cref="Tidy"/> has been called.</summary>
    public List<Period> Periods => _periods;

    public void Add(long instant)
    {
        if (_periods.Count > 0 && _periods[^1].Contains(instant))
            return;
        _periods.Add(new(instant, instant));
        if (_periods.Count >= 2 * MostPeriods)
            Tidy();
    }

    public void Tidy()
    {
        if (_periods.Count < 2)
            return;
        _periods = Period.Union(_periods);
        if (_periods.Count <= MostPeriods)
            return;
        var gaps = _periods.Zip(_periods.Skip(1), (one, next) => new Period(one.Last, next.First));
        var shortest = gaps.OrderBy(gap => gap.Last - gap.First).Take(_periods.Count - MostPeriods);
        _periods = Period.Union(_periods.Concat(shortest));
    }
}

/// <summary>The keys that some rows of history can have put in a view's online items.</summary>
internal sealed class TouchedKeys(SourceHistory history, ViewDefinition view)
{
    private readonly IReadOnlyList<Field> _fields = EventColumns.Of(
        view.Source,
        [.. ViewEvents.KeyReads(view), EventColumns.Origin, EventColumns.Time]
    );

    public async Task<HashSet<string>> FindAsync(
        IEnumerable<FileRows> rows,
        int shard,
        int shards,
        CancellationToken cancellation
    )
    {
        var keys = new HashSet<string>(StringComparer.Ordinal);
        await foreach (
            var found in history.ScanAsync(rows, _fields, events => KeysOf(Select(events, shard, shards)), cancellation)
        )
            keys.UnionWith(found);
        return keys;

        static string[] KeysOf(Batch events) =>
            Array.ConvertAll(events[ViewEvents.Key].UsedCodes(), code => events[ViewEvents.Key].Pool[code]);
    }

    /// <summary>Counts one share of the keys and scales up, so that the count itself fits in memory.</summary>
    public async Task<long> EstimateAsync(IReadOnlyList<FileRows> rows, CancellationToken cancellation)
    {
        var shards = (int)(rows.Sum(some => some.Count()) / history.Table.Sizing.IdsAtOnce) + 1;
        return (long)(await FindAsync(rows, 0, shards, cancellation)).Count * shards;
    }

    public async Task<Dictionary<string, TouchedKey>> ChangesAsync(
        IReadOnlyList<HistoryNote> notes,
        int shard,
        int shards,
        CancellationToken cancellation
    )
    {
        var touched = new Dictionary<string, TouchedKey>(StringComparer.Ordinal);
        await AddAsync(notes.SelectMany(note => note.Came), areGone: false);
        await AddAsync(notes.SelectMany(note => note.Gone), areGone: true);
        foreach (var key in touched.Values)
            key.Tidy();
        return touched;

        async Task AddAsync(IEnumerable<FileRows> rows, bool areGone)
        {
            await foreach (
                var events in history.ScanAsync(rows, _fields, all => Select(all, shard, shards), cancellation)
            )
            {
                var keys = events[ViewEvents.Key];
                var times = events[EventColumns.Time].Bits;
                var streamed = Streamed(events);
                for (var row = 0; row < events.RowCount; row++)
                {
                    ref var key = ref CollectionsMarshal.GetValueRefOrAddDefault(
                        touched,
                        keys.Pool[keys.Bits[row]],
                        out _
                    );
                    key ??= new();
                    key.Add(times[row]);
                    key.IsOverruled |= areGone && streamed[row] == 1;
                }
            }
        }
    }

    private static int[] Streamed(Batch events) =>
        KeyText.Map(events[EventColumns.Origin], origin => SourceHistory.IsUpload(origin) ? 0 : 1);

    // A streamed event that fails `where` still acts online, where it takes an earlier version away.
    private Batch Select(Batch events, int shard, int shards)
    {
        var keys = ViewEvents.Keys(view, events);
        var shardOf = KeyText.Map(keys, key => KeyText.Shard(key, shards));
        var passes = ViewEvents.Passes(view, events);
        var streamed = Streamed(events);
        var rows = RowOrder.Where(events.RowCount, row => shardOf[row] == shard && (streamed[row] == 1 || passes(row)));
        return events.Select([EventColumns.Origin, EventColumns.Time]).With(ViewEvents.Key, keys).Keep(rows);
    }
}
