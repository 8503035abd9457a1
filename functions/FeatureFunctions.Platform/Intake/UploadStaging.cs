using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Intake;

/// <summary>An upload as history files that no commit names yet.</summary>
/// <param name="Arrival">Null if format 1 staged it, and then its job's.</param>
internal sealed record StagedUpload(string Origin, IReadOnlyList<DataFile> Files, long? Arrival);

internal static class UploadStaging
{
    /// <summary>
    /// Keeps a small upload's events in memory, to share a file with others once it is known to be good. A larger one
    /// gets files of its own.
    /// </summary>
    public static async Task<(List<Batch> Held, List<DataFile> Files)> HoldOrWriteAsync(
        this SourceHistory history,
        string folder,
        IAsyncEnumerable<Batch> events,
        CancellationToken cancellation
    )
    {
        var sizing = history.Table.Sizing;
        long rowsLeft = sizing.FileRows(EventColumns.Of(history.Source).Count) / 4;
        var charactersLeft = sizing.FileCharacters / 4;
        var held = new List<Batch>();

        await using var next = events.GetAsyncEnumerator(cancellation);
        while (rowsLeft >= 0 && charactersLeft >= 0)
        {
            if (!await next.MoveNextAsync())
                return (held, []);
            held.Add(next.Current);
            rowsLeft -= next.Current.RowCount;
            charactersLeft -= next.Current.Characters();
        }
        return ([], await history.WriteAllAsync(folder, AllAsync(), cancellation));

        async IAsyncEnumerable<Batch> AllAsync()
        {
            foreach (var batch in held)
                yield return batch;
            held.Clear();
            while (await next.MoveNextAsync())
                yield return next.Current;
        }
    }

    /// <summary>Staged files without the rows of some uploads. Those that hold others' too are written again.</summary>
    public static async Task<List<DataFile>> WithoutAsync(
        this SourceHistory history,
        string folder,
        IEnumerable<DataFile> files,
        IReadOnlySet<string> origins,
        CancellationToken cancellation
    )
    {
        var byTouched = files
            .Where(file => !file.Uploads.All(origins.Contains))
            .ToLookup(file => file.Uploads.Any(origins.Contains));
        var kept = history.ScanAsync(
            byTouched[true].Parts(),
            EventColumns.Of(history.Source),
            (_, rows) => Others(rows),
            cancellation
        );
        return [.. byTouched[false], .. await history.WriteAllAsync(folder, kept, cancellation)];

        Batch Others(Batch rows)
        {
            var isDropped = KeyText.Map(rows[EventColumns.Origin], origin => origins.Contains(origin) ? 1 : 0);
            return rows.Keep(RowOrder.Where(rows.RowCount, row => isDropped[row] == 0));
        }
    }
}
