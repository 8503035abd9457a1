using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Parquet;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <summary>Takes the predictions for erased keys out of the serving log.</summary>
internal sealed class LogErasure(Stores stores) : IErasable
{
    private readonly LogFiles _files = new(stores.Work);

    public async Task EraseAsync(Project project, ErasedKeys keys, CancellationToken cancellation)
    {
        // A file may be of a service that has since changed or gone, so every name that a key can have is tried.
        List<LoggedKeys> places =
        [
            .. project.Entities.Select(entity => new LoggedKeys(entity.Name, entity.Keys)),
            .. project.Services.SelectMany(LoggedKeys.Of),
        ];

        await foreach (var file in _files.AllAsync(cancellation).Where(file => file.Rows > 0))
        {
            if (await stores.Work.ReadAsync(file.Stored.Path, cancellation) is not { } content)
                continue;
            var stored = StoredParquet.Open(content);
            var rows = stored.ReadAll(stored.Fields);
            var kept = LoggedKeys.WithoutErased(rows, places, keys);
            if (kept.RowCount < rows.RowCount)
                await _files.ReplaceAsync(file, kept, cancellation);
        }
    }
}
