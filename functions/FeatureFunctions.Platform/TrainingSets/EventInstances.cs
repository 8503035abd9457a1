using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>A source's events as read instances.</summary>
internal static class EventInstances
{
    /// <summary>
    /// One row for each event: its keys, under their entity's name where that has just one, and its time.
    /// </summary>
    public static async Task<RowSet> OfAsync(
        OfflineTables tables,
        Project project,
        SourceDefinition source,
        CancellationToken cancellation
    )
    {
        var columns = source.Fields.ToDictionary(field => field.Name);
        var keys = project
            .Entities.Select(entity => (Entity: entity, Columns: entity.Keys))
            .Concat(project.ViewsOf(source).Select(view => (view.Entity, Columns: view.KeyColumns)))
            .Where(found => found.Columns.All(columns.ContainsKey))
            .SelectMany(found =>
                found.Entity.Keys.Zip(found.Columns, (key, column) =>
                    (Name: found.Columns.Count == 1 ? found.Entity.Name : key, Column: columns[column])
                )
            )
            .DistinctBy(key => key.Name)
            .Append((Name: Timeline.Timestamp, Column: new(EventColumns.Time, DataType.Timestamp)))
            .ToList();
        var pinned = await PinnedHistory.PinAsync(tables, [source], null, cancellation);
        var batches = EventsInOrder
            .ReadAsync(
                tables.History(source),
                pinned[source],
                Period.Always,
                keys.Select(key => key.Column.Name),
                source.Counting(null),
                cancellation
            )
            .Select(events => Batch.Of([.. keys.Select(key => (key.Name, events[key.Column.Name]))]));
        return new([.. keys.Select(key => key.Column with { Name = key.Name })], batches, pinned.Versions)
        {
            MostRows = pinned[source].Rows,
        };
    }
}
