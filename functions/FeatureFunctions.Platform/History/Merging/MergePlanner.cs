using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>How new rows join a history, and withdrawn ones leave it.</summary>
/// <param name="Added">Files that go in whole: new ones, and stored ones in a new role.</param>
/// <param name="Removed">Stored files that are rewritten, or that go in again in a new role.</param>
/// <param name="Rewrites">Each is a piece of work that sorts some files' rows into one file for each role.</param>
/// <param name="Counts">By origin.</param>
internal sealed record MergePlan(
    IReadOnlyList<DataFile> Added,
    IReadOnlyList<DataFile> Removed,
    IReadOnlyList<IReadOnlyList<FileFate>> Rewrites,
    IReadOnlyList<FileRows> Came,
    IReadOnlyList<FileRows> Gone,
    Withdrawal? Withdrawal,
    IReadOnlyDictionary<string, MergeCounts> Counts
)
{
    /// <summary>How many rows it erases. Null unless the job is an erasure.</summary>
    public long? Erased { get; init; }
}

/// <summary>Decides the fate of every row that a job touches, and which files must be written again for it.</summary>
internal sealed class MergePlanner(SourceHistory history, DeltaSnapshot before)
{
    private const int SmallFilesTolerated = 3;

    // Every file lists its uploads in the log, so that list must stay short.
    private const int MostFilesJoined = 64;

    /// <summary>Null when the job has no upload.</summary>
    public IReadOnlyList<DataFile>? Uploaded { get; init; }

    public IReadOnlyList<DataFile> Streamed { get; init; } = [];

    public Withdrawal? Withdrawal { get; init; }

    /// <summary>Set for a job that erases.</summary>
    public ErasedRows? Erasing { get; init; }

    /// <summary>Chooses the standing version of every event id again, as a new ranking does by itself.</summary>
    public bool ChoosesAgain { get; init; }

    private Sizing Sizing => history.Table.Sizing;

    public async Task<MergePlan> PlanAsync(CancellationToken cancellation)
    {
        List<FileFate> fates =
        [
            .. (Uploaded ?? []).Select(file => new FileFate(file, Entry.Uploaded)),
            .. Streamed.Select(file => new FileFate(file, Entry.Streamed)),
            .. before.AllFiles.Select(file => new FileFate(file, Entry.Stored)),
        ];
        var withdrawn = Withdrawal is null ? [] : await Withdrawal.MarkAsync(history, fates, cancellation);
        var counts = withdrawn.ToDictionary(pair => pair.Key, pair => new MergeCounts(Withdrawn: pair.Value));
        await MarkErasedAsync(fates, cancellation);
        if (history.Source.EventId.Count > 0)
            await ContestAsync(fates, counts, cancellation);

        var joined = Joined(fates);
        var alone = fates.Except(joined.SelectMany(group => group)).ToLookup(NeedsRewrite);
        List<IReadOnlyList<FileFate>> rewrites = [.. joined, .. alone[true].Select(fate => new[] { fate })];
        var moved = alone[false]
            .Where(fate => fate.Entry != Entry.Stored || fate.SharedRole() != fate.File.Role)
            .ToList();
        var removed = moved.Concat(rewrites.SelectMany(group => group)).Where(fate => fate.Entry == Entry.Stored);
        return new(
            [.. moved.Select(InNewRole)],
            [.. removed.Select(fate => fate.File)],
            rewrites,
            [.. fates.Select(fate => fate.Came()).OfType<FileRows>()],
            [.. fates.Select(fate => fate.Gone()).OfType<FileRows>()],
            Withdrawal,
            counts
        )
        {
            Erased = Erasing is null ? null : fates.Sum(fate => fate.Erased?.Count() ?? 0),
        };
    }

    private async Task MarkErasedAsync(List<FileFate> fates, CancellationToken cancellation)
    {
        if (Erasing is null)
            return;
        var byPath = fates.ToDictionary(fate => fate.File.Path);
        await foreach (var (file, rows) in Erasing.FindAsync(fates.Select(fate => fate.File), cancellation))
            Array.ForEach(rows, byPath[file.Path].Erase);
    }

    private bool NeedsRewrite(FileFate fate) =>
        fate.SharedRole() is null || history.IsStale(fate.File) || LeavesAtSeveralTimes(fate);

    private bool LeavesAtSeveralTimes(FileFate fate) =>
        fate.Withdrawn is not null && fate.File.Uploads.Select(Withdrawal!.TimeOf).Distinct().Count() > 1;

    private async Task ContestAsync(
        List<FileFate> fates,
        Dictionary<string, MergeCounts> counts,
        CancellationToken cancellation
    )
    {
        var allOpen = ChoosesAgain || before.NoteAs<HistoryNote>()?.Ranking != history.Ranking;
        var suspects = await new RepeatScreen(history, fates, allOpen).RunAsync(cancellation);
        var own = Uploaded is null ? Entry.Streamed : Entry.Uploaded;
        await new Contests(history, own, counts).SettleAsync(suspects, cancellation);
    }

    private DataFile InNewRole(FileFate fate)
    {
        var file = fate.File with { Role = fate.SharedRole()!.Value };
        return file.Role == FileRole.Withdrawn
            ? file with
            {
                WithdrawnAt = Withdrawal!.TimeOf(file.Uploads[0]),
                Uploads = [],
                IdBounds = null,
                Index = null,
            }
            : file;
    }

    /// <summary>Groups of small files of one role that are near in time, once there are more than a few.</summary>
    private List<List<FileFate>> Joined(List<FileFate> fates) =>
        [
            .. fates
                .Where(fate => IsSmall(fate.File))
                .GroupBy(fate => fate.SharedRole() ?? fate.File.Role)
                .Where(small => small.Count() > SmallFilesTolerated)
                .SelectMany(Neighbours)
                .Where(group => group.Count > 1),
        ];

    private bool IsSmall(DataFile file) =>
        file.Rows < Sizing.RowGroupRows
        && file.Uploads.Count < MostFilesJoined
        && file.Characters < Sizing.FileCharacters / 2;

    private IEnumerable<List<FileFate>> Neighbours(IEnumerable<FileFate> small)
    {
        var mostRows = Sizing.FileRows(EventColumns.Of(history.Source).Count);
        var group = new List<FileFate>();
        foreach (var fate in small.OrderBy(fate => fate.File.Period.First))
        {
            var isFull =
                group.Count == MostFilesJoined
                || group.Sum(one => one.File.Rows) + fate.File.Rows > mostRows
                || group.Sum(one => one.File.Characters) >= Sizing.FileCharacters;
            if (isFull)
            {
                yield return group;
                group = [];
            }
            group.Add(fate);
        }
        yield return group;
    }
}
