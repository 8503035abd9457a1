using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History;

/// <param name="IsNew">Staged by this job, and not in history yet.</param>
/// <param name="Dropped">The rows that are withdrawn or replaced, if any.</param>
internal sealed record MergeInput(DataFile File, bool IsNew, RowMask? Dropped);

/// <summary>How new files join a history.</summary>
/// <param name="Added">New files that go in as they are.</param>
/// <param name="Emptied">Files of history that lose every row.</param>
/// <param name="Rewrites">
/// Each is a piece of work that makes one file from several, or from what is left of one.
/// </param>
internal sealed record MergePlan(
    IReadOnlyList<DataFile> Added,
    IReadOnlyList<DataFile> Emptied,
    IReadOnlyList<IReadOnlyList<MergeInput>> Rewrites,
    long Repeats,
    long Withdrawn
);

/// <summary>
/// Decides which rows leave a history when new ones come. It reads ids only, and only near the new rows' times.
/// </summary>
internal sealed class MergePlanner(
    SourceHistory history,
    IReadOnlyList<DataFile> stored,
    IReadOnlyList<DataFile> staged
)
{
    private const int SmallFilesTolerated = 3;

    // Every file lists its uploads in the log, so that list must stay short.
    private const int MostFilesJoined = 64;

    private readonly DataFile[] _files = [.. staged, .. stored];
    private readonly RowMask?[] _dropped = new RowMask?[staged.Count + stored.Count];

    /// <param name="withdraw">The upload whose earlier rows go first, if any.</param>
    public async Task<MergePlan> PlanAsync(string? withdraw, CancellationToken cancellation)
    {
        if (withdraw is not null)
            await WithdrawAsync(withdraw, cancellation);
        var withdrawn = DroppedCount();
        if (history.Source.EventId.Count > 0 && staged.Count > 0)
            await DropRepeatsAsync(cancellation);

        var inputs = _files
            .Select((file, i) => new MergeInput(file, i < staged.Count, _dropped[i]))
            .ToLookup(input => RowsLeft(input) > 0);
        var small = inputs[true].Where(IsSmall).ToList();
        List<List<MergeInput>> joined =
            small.Count > SmallFilesTolerated ? [.. Neighbours(small).Where(group => group.Count > 1)] : [];
        var alone = inputs[true]
            .Except(joined.SelectMany(group => group))
            .ToLookup(input => input.Dropped is not null || history.IsStale(input.File));
        return new(
            [.. alone[false].Where(input => input.IsNew).Select(input => input.File)],
            [.. inputs[false].Where(input => !input.IsNew).Select(input => input.File)],
            [.. joined, .. alone[true].Select(input => new[] { input })],
            DroppedCount() - withdrawn,
            withdrawn
        );
    }

    private static long RowsLeft(MergeInput input) => input.File.Rows - (input.Dropped?.Count() ?? 0);

    private bool IsSmall(MergeInput input) =>
        RowsLeft(input) < history.Table.Sizing.RowGroupRows
        && input.File.Uploads.Count < MostFilesJoined
        && input.File.Characters < history.Table.Sizing.FileCharacters / 2;

    private long DroppedCount() => _dropped.Sum(mask => mask?.Count() ?? 0);

    private void Drop(RowAddress address) =>
        (_dropped[address.File] ??= RowMask.For(_files[address.File].Rows)).Add(address.Row);

    private IEnumerable<List<MergeInput>> Neighbours(List<MergeInput> small)
    {
        var most = history.Table.Sizing.FileRows(EventColumns.Of(history.Source).Count);
        var (group, rows) = (new List<MergeInput>(), 0L);
        foreach (var input in small.OrderBy(input => input.File.Period.First))
        {
            if (
                rows + RowsLeft(input) > most
                || group.Count == MostFilesJoined
                || group.Sum(joined => joined.File.Characters) >= history.Table.Sizing.FileCharacters
            )
            {
                yield return group;
                (group, rows) = ([], 0);
            }
            group.Add(input);
            rows += RowsLeft(input);
        }
        yield return group;
    }

    private async Task WithdrawAsync(string upload, CancellationToken cancellation)
    {
        var numbers = FileNumbers();
        var parts = stored.Where(file => file.Uploads.Contains(upload)).Parts();
        var fields = EventColumns.Of(history.Source, [EventColumns.Origin]);
        await foreach (
            var (part, matches) in history.ScanAsync(
                parts,
                fields,
                (part, rows) => (part, KeyText.Map(rows[EventColumns.Origin], origin => origin == upload ? 1 : 0)),
                cancellation
            )
        )
        {
            var (file, firstRow) = (numbers[part.File.Path], part.FirstRow);
            for (var row = 0; row < matches.Length; row++)
            {
                if (matches[row] == 1)
                    Drop(new(file, firstRow + row));
            }
        }
    }

    private async Task DropRepeatsAsync(CancellationToken cancellation)
    {
        var source = history.Source;
        var near = Period.Union(staged.Parts().Select(part => Supersession.Near(part.Group.Period)));
        List<FilePart> parts =
        [
            .. staged.Parts(),
            .. stored.Parts().Where(part => near.Exists(part.Group.Period.Overlaps)),
        ];
        if (!await MayRepeatAsync(parts, cancellation))
            return;
        var fields = EventColumns.Of(source, [.. source.EventId, .. EventColumns.ArrivalOrder]);
        var numbers = FileNumbers();

        // More ids than fit in memory take several passes, each over one share of the hashes.
        var newRows = staged.Sum(file => file.Rows);
        var passes = (uint)((newRows - 1) / history.Table.Sizing.IdsAtOnce) + 1;
        for (uint pass = 0; pass < passes; pass++)
        {
            var versions = new Supersession((int)(newRows / passes * 1.01));
            await foreach (
                var (part, rows, ids) in history.ScanAsync(
                    parts,
                    fields,
                    (part, rows) => (part, rows, EventHashes.Of([.. source.EventId.Select(name => rows[name])])),
                    cancellation
                )
            )
            {
                var (file, firstRow) = (numbers[part.File.Path], part.FirstRow);
                var (arrivals, origins, positions) = (
                    rows[EventColumns.Arrival].Bits,
                    rows[EventColumns.Origin],
                    rows[EventColumns.Position].Bits
                );
                for (var row = 0; row < ids.Length; row++)
                {
                    if ((uint)ids[row] % passes != pass || _dropped[file]?.Contains(firstRow + row) == true)
                        continue;
                    var origin = origins.Texts[origins.Bits[row]];
                    if (
                        versions.Meet(
                            ids[row],
                            arrivals[row],
                            origin,
                            positions[row],
                            new(file, firstRow + row),
                            file < staged.Count
                        ) is
                        { } loser
                    )
                        Drop(loser);
                }
            }
        }
    }

    private async Task<bool> MayRepeatAsync(List<FilePart> parts, CancellationToken cancellation)
    {
        var (source, numbers, newRows) = (history.Source, FileNumbers(), staged.Sum(file => file.Rows));
        // An id takes a fifth of the memory here that it takes in the exact search.
        var passes = (uint)((newRows - 1) / (5L * history.Table.Sizing.IdsAtOnce)) + 1;
        for (uint pass = 0; pass < passes; pass++)
        {
            var seen = new SeenIds(newRows / passes);
            await foreach (
                var (part, ids) in history.ScanAsync(
                    parts,
                    EventColumns.Of(source, source.EventId),
                    (part, rows) => (part, SeenIds.Hash([.. source.EventId.Select(name => rows[name])])),
                    cancellation
                )
            )
            {
                if (Meets(seen, ids, numbers[part.File.Path], part.FirstRow, pass))
                    return true;
            }
        }
        return false;

        bool Meets(SeenIds seen, ulong[] ids, int file, int firstRow, uint pass)
        {
            var (isNew, dropped) = (file < staged.Count, _dropped[file]);
            for (var row = 0; row < ids.Length; row++)
            {
                if (row % 256 == 0)
                    seen.Warm(ids.AsSpan(row, Math.Min(256, ids.Length - row)));
                if (
                    (passes == 1 || (uint)(ids[row] >> 8) % passes == pass)
                    && dropped?.Contains(firstRow + row) != true
                    && seen.MayHold(ids[row], isNew)
                )
                    return true;
            }
            return false;
        }
    }

    private Dictionary<string, int> FileNumbers() =>
        _files.Index().ToDictionary(pair => pair.Item.Path, pair => pair.Index);
}
