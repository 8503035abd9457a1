using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Online;

/// <summary>The keys that some history files can have put in a view's online items.</summary>
internal static class TouchedKeys
{
    public static async Task<HashSet<string>> FindAsync(
        SourceHistory history,
        ViewDefinition view,
        IReadOnlyList<DataFile> files,
        int shard,
        int shards,
        CancellationToken cancellation
    )
    {
        var fields = EventColumns.Of(
            view.Source,
            [.. view.Entity.Keys, .. view.Where?.Reads ?? [], EventColumns.Origin]
        );
        var all = new HashSet<string>(StringComparer.Ordinal);
        await foreach (
            var found in history.ScanAsync(
                files.Parts(),
                fields,
                (_, events) =>
                {
                    var keys = ViewEvents.Keys(view, events);
                    var passes = view.Where?.Evaluate(events).Bits;
                    // A streamed event that fails `where` still leaves a marker online.
                    var streamed = KeyText.Map(events[EventColumns.Origin], origin =>
                        origin.StartsWith(SourceHistory.UploadOrigin, StringComparison.Ordinal) ? 0 : 1
                    );
                    var used = new bool[keys.Texts.Length];
                    for (var row = 0; row < keys.Length; row++)
                    {
                        if (!keys.IsNull(row) && (passes?[row] != 0 || streamed[row] == 1))
                            used[keys.Bits[row]] = true;
                    }
                    return keys.Texts.Where((key, code) => used[code] && KeyText.Shard(key, shards) == shard).ToList();
                },
                cancellation
            )
        )
        {
            all.UnionWith(found);
        }
        return all;
    }

    /// <summary>Counts one share of the keys and scales up, so that the count itself fits in memory.</summary>
    public static async Task<long> EstimateAsync(
        SourceHistory history,
        ViewDefinition view,
        IReadOnlyList<DataFile> files,
        CancellationToken cancellation
    )
    {
        var shards = (int)(files.Sum(file => file.Rows) / history.Table.Sizing.IdsAtOnce) + 1;
        return (long)(await FindAsync(history, view, files, 0, shards, cancellation)).Count * shards;
    }
}
