using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// Reads every version of a view's events, each with the times at which it stood. See <see cref="Knowledge"/>.
/// </summary>
internal sealed class KnownHistory(SourceHistory history, DeltaSnapshot snapshot)
{
    private static readonly Field Withdrawn = new(EventColumns.Withdrawn, DataType.Timestamp);

    private readonly SourceDefinition _source = history.Source;

    /// <summary>
    /// With <c>known_at</c> and no event id, a file that is uploaded again would count twice for all the time before
    /// that, since nothing tells its new rows from its old ones. So there a withdrawn row never counts.
    /// </summary>
    public IReadOnlyList<DataFile> Files =>
        _source.KnownAt is not null && _source.EventId.Count == 0 ? snapshot.Files : [.. snapshot.AllFiles];

    private bool HasRivals => _source.EventId.Count > 0 && snapshot.Beside.Count > 0;

    public async Task<Timeline> TimelineAsync(
        ViewDefinition view,
        Period period,
        Func<string, bool>? wanted,
        CancellationToken cancellation
    )
    {
        var own = ViewEvents.Reads(view);
        var fields = own.Union(VersionFields()).ToList();
        var parts = await history
            .ScanAsync(
                Files.Parts().Within(period),
                fields,
                (_, events) => WithKnowledge(ViewEvents.Select(view, events.Within(EventColumns.Time, period), wanted)),
                cancellation
            )
            .ToListAsync(cancellation);

        var reigns = HasRivals ? await ReignsAsync(parts, cancellation) : [];
        string[] kept = [.. own.Select(field => field.Name), ViewEvents.Key, Knowledge.From, Knowledge.Until];
        return Timeline.Of(
            view,
            parts.Select(events => (reigns.Count == 0 ? events : ByReign(events, reigns)).Select(kept))
        );
    }

    /// <summary>When the first upload arrived, if the source has no <c>known_at</c> to say more.</summary>
    public async Task<long?> FirstUploadAsync(CancellationToken cancellation)
    {
        var files = _source.KnownAt is null
            ? snapshot.AllFiles.Where(file => file.Uploads.Count > 0 || file.Role == FileRole.Withdrawn)
            : [];
        var firsts = history.ScanAsync(
            files.Parts(),
            EventColumns.Of(_source, [EventColumns.Arrival]),
            (_, rows) => (long?)rows.Columns[0].Bits.Min(),
            cancellation
        );
        return await firsts.MinAsync(cancellationToken: cancellation);
    }

    private List<Field> VersionFields()
    {
        IEnumerable<string> identity = HasRivals ? [.. _source.EventId, .. EventColumns.Ranking(_source)] : [];
        IEnumerable<string> known = _source.KnownAt is { } column ? [column, EventColumns.Origin] : [];
        return [.. EventColumns.Of(_source, [.. identity, .. known, EventColumns.Arrival]), Withdrawn];
    }

    /// <summary>
    /// Adds when each row was known and withdrawn. It stood for all that time if no other version outranked it.
    /// </summary>
    private Batch WithKnowledge(Batch events)
    {
        var from = events[EventColumns.Arrival].Bits;
        if (_source.KnownAt is { } name)
        {
            var given = EventDerivation.Instants(events[name], _source.TimeZone);
            var isUpload = KeyText.Map(events[EventColumns.Origin], origin => SourceHistory.IsUpload(origin) ? 1 : 0);
            from =
            [
                .. from.Select((arrival, row) => isUpload[row] == 1 && !given.IsNull(row) ? given.Bits[row] : arrival),
            ];
        }
        var until = events[EventColumns.Withdrawn].Coalesce(Value.Instant(Knowledge.Never));
        return events.With(Knowledge.From, new(DataType.Timestamp, from)).With(Knowledge.Until, until);
    }

    /// <summary>
    /// For those of the events' ids that have several versions, under any key or time: when each stood.
    /// </summary>
    private async Task<Dictionary<UInt128, ILookup<EventRank, (long From, long Until)>>> ReignsAsync(
        List<Batch> parts,
        CancellationToken cancellation
    )
    {
        var wanted = new SeenIds(parts.Sum(events => (long)events.RowCount));
        foreach (var events in parts)
            wanted.Add(EventHashes.Short(EventColumns.Ids(_source, events)), isRepeated: false);

        // An id has several versions only if one of them lies beside the table.
        var versions = new Dictionary<UInt128, List<KnownVersion>>();
        await GatherAsync(snapshot.Beside, hashes => [.. wanted.Meet(hashes)]);
        await GatherAsync(versions.Count == 0 ? [] : snapshot.Files, hashes =>
            RowOrder.Where(hashes.Length, row => wanted.IsRepeated(hashes[row]))
        );
        return versions.ToDictionary(
            pair => pair.Key,
            pair => Knowledge.Reigns(pair.Value).ToLookup(reign => reign.Rank, reign => (reign.From, reign.Until))
        );

        async Task GatherAsync(IEnumerable<DataFile> files, Func<ulong[], int[]> choose)
        {
            var scan = history.ScanAsync(
                files.Parts(),
                VersionFields(),
                (_, rows) => (rows, EventHashes.Short(EventColumns.Ids(_source, rows))),
                cancellation
            );
            await foreach (var (all, hashes) in scan)
            {
                var rows = WithKnowledge(all.Keep(choose(hashes)));
                var rankOf = EventRank.Of(_source, rows);
                var from = rows[Knowledge.From].Bits;
                var until = rows[Knowledge.Until].Bits;
                foreach (var (row, id) in EventHashes.Of(EventColumns.Ids(_source, rows)).Index())
                    versions.GetOrAdd(id, _ => []).Add(new(rankOf(row), from[row], until[row]));
            }
        }
    }

    /// <summary>Each row once for each time that it stood.</summary>
    private Batch ByReign(Batch events, Dictionary<UInt128, ILookup<EventRank, (long From, long Until)>> reigns)
    {
        var rankOf = EventRank.Of(_source, events);
        var known = events[Knowledge.From].Bits;
        var withdrawn = events[Knowledge.Until].Bits;
        var stood = new List<(int Row, (long From, long Until) When)>(events.RowCount);
        foreach (var (row, id) in EventHashes.Of(EventColumns.Ids(_source, events)).Index())
        {
            if (reigns.TryGetValue(id, out var byRank))
                stood.AddRange(byRank[rankOf(row)].Select(when => (row, when)));
            else
                stood.Add((row, (known[row], withdrawn[row])));
        }
        return events
            .Take([.. stood.Select(one => one.Row)])
            .Replace(Knowledge.From, new(DataType.Timestamp, [.. stood.Select(one => one.When.From)]))
            .Replace(Knowledge.Until, new(DataType.Timestamp, [.. stood.Select(one => one.When.Until)]));
    }
}
