using System.Collections.Concurrent;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Offline;
using Microsoft.Extensions.Caching.Memory;

namespace FeatureFunctions.Platform.History;

/// <summary>The Delta tables of one deployment: a history for each source, and a feature table for each view.</summary>
internal sealed class OfflineTables(IFileStore store, Sizing sizing)
{
    // Data files never change and their paths are never used twice, so one cache serves the whole process.
    private static readonly MemoryCache Files = new(
        new MemoryCacheOptions { SizeLimit = 64 * 1024 * 1024, CompactionPercentage = 0.25 }
    );

    private readonly ConcurrentDictionary<string, OfflineTable> _tables = new();

    public Sizing Sizing => sizing;

    public SourceHistory History(SourceDefinition source) => new(source, HistoryTable(source.Name));

    public OfflineTable HistoryTable(string source) => Table($"history/{source}/", EventColumns.Time);

    public OfflineTable Features(ViewDefinition view) =>
        Table($"features/{view.Name}/v{view.Version}/", Timeline.Timestamp);

    private OfflineTable Table(string folder, string timeColumn) =>
        _tables.GetOrAdd(folder, _ => new(store, folder, timeColumn, sizing, Files));
}
