using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <summary>Takes the predictions for erased keys out of the serving log.</summary>
internal sealed class LogErasure(Stores stores, ServingLog log) : IErasable
{
    private readonly LogFiles _files = new(stores.Work);

    public async Task EraseAsync(Project project, ErasedKeys keys, CancellationToken cancellation)
    {
        await log.FlushAsync();
        // A file may be of a service that has since changed or gone, so every name that a key can have is tried.
        var inRoles = project
            .Services.SelectMany(service => FeatureReference.UsesOf(service.Features))
            .Select(use => (use.View.Entity.Name, Columns: use.Keys.Select(key => key.Name).ToList()));
        var keyColumns = project
            .Entities.Select(entity => (entity.Name, Columns: entity.Keys.ToList()))
            .Concat(inRoles)
            .Where(key => key.Columns.Count > 0)
            .ToList();

        await foreach (var file in _files.AllAsync(cancellation).Where(file => file.Rows > 0))
        {
            if (await stores.Work.ReadAsync(file.Stored.Path, cancellation) is not { } content)
                continue;
            var stored = await StoredParquet.OpenAsync(content, cancellation);
            var rows = Batch.Concat(
                stored.Fields,
                [.. Enumerable.Range(0, stored.RowGroups).Select(group => stored.Read(group, stored.Fields))]
            );
            var received = rows[LogPage.Received].Bits;
            var erasedAt = keyColumns
                .Where(key => key.Columns.TrueForAll(rows.Names.Contains))
                .Select(key => keys.WhenErased(key.Name, KeyText.Of(rows, key.Columns)))
                .ToList();
            var kept = RowOrder.Where(rows.RowCount, row => erasedAt.TrueForAll(at => received[row] > at[row]));
            if (kept.Length < rows.RowCount)
                await _files.ReplaceAsync(file, rows.Take(kept).Compact(), cancellation);
        }
    }
}
