using FeatureFunctions.Core.Events;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>The uploaded rows that one commit takes back.</summary>
internal sealed record Withdrawal
{
    /// <summary>The origins that have a new upload, each with its arrival. All their stored rows go.</summary>
    public IReadOnlyDictionary<string, long> Replaced { get; init; } = new Dictionary<string, long>();

    /// <summary>An upload or a folder, such as <c>uploads/flights/2024</c>, with no slash at its end.</summary>
    public string? Path { get; init; }

    /// <summary>When <see cref="Path"/> is withdrawn. Rows that arrived later stay.</summary>
    public long At { get; init; }

    /// <summary>The origins under <see cref="Path"/> that it leaves alone.</summary>
    public HashSet<string> Kept { get; init; } = [];

    public long TimeOf(string origin) => Replaced.GetValueOrDefault(origin, At);

    /// <summary>Returns how many rows it marked of each origin.</summary>
    public async Task<Dictionary<string, long>> MarkAsync(
        SourceHistory history,
        IEnumerable<FileFate> fates,
        CancellationToken cancellation
    )
    {
        var byPath = fates
            .Where(fate =>
                fate.Entry == Entry.Stored && fate.File.Uploads.Any(origin => LatestTaken(origin) > long.MinValue)
            )
            .ToDictionary(fate => fate.File.Path);
        var fields = EventColumns.Of(history.Source, [EventColumns.Origin, EventColumns.Arrival]);
        var groups = history.ScanAsync(
            byPath.Values.Select(fate => fate.File).Parts(),
            fields,
            (part, events) => (part, events),
            cancellation
        );

        var counts = new Dictionary<string, long>();
        await foreach (var (part, events) in groups)
        {
            var fate = byPath[part.File.Path];
            var firstRow = part.FirstRow;
            var origins = events[EventColumns.Origin];
            var arrivals = events[EventColumns.Arrival].Bits;
            var latest = Array.ConvertAll(origins.Pool, LatestTaken);
            var marked = new long[latest.Length];
            for (var row = 0; row < events.RowCount; row++)
            {
                if (arrivals[row] > latest[origins.Bits[row]])
                    continue;
                fate.Withdraw(firstRow + row);
                marked[origins.Bits[row]]++;
            }
            foreach (var (origin, count) in origins.Pool.Zip(marked).Where(pair => pair.Second > 0))
                counts[origin] = counts.GetValueOrDefault(origin) + count;
        }
        return counts;
    }

    /// <summary>The latest arrival that it takes back from an origin.</summary>
    private long LatestTaken(string origin)
    {
        if (Replaced.ContainsKey(origin))
            return long.MaxValue;
        var isUnder = Path is not null && (origin == Path || origin.StartsWith(Path + "/", StringComparison.Ordinal));
        return isUnder && !Kept.Contains(origin) ? At : long.MinValue;
    }
}
