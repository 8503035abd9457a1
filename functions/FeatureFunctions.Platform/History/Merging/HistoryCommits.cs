using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.History.Merging;

internal static class HistoryCommits
{
    /// <summary>Makes the version after <paramref name="before"/> from a plan whose rewrites are done.</summary>
    /// <param name="origin">Its id is the same in each attempt at this commit.</param>
    public static async Task<DeltaSnapshot> CommitAsync(
        this SourceHistory history,
        DeltaSnapshot before,
        MergePlan merge,
        IEnumerable<Rewritten> rewritten,
        (string Id, string Job, IReadOnlyList<string> Drained) origin,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var last = before.NoteAs<HistoryNote>();
        var note = new HistoryNote(
            origin.Job,
            Stamp: Math.Max(Micros.From(now), (last?.Stamp ?? 0) + 1),
            origin.Drained,
            StreamedThrough: origin.Drained.Select(Inbox.StampOf).Append(last?.StreamedThrough ?? 0).Max()
        )
        {
            Ranking = history.Ranking,
            ErasedAt = merge.Erased is null ? last?.ErasedAt : Micros.From(now),
            Came = merge.Came,
            Gone = merge.Gone,
        };
        var change = new DeltaChange(
            origin.Id,
            HistoryRewrite.Fields(history, before),
            EventColumns.Time,
            [.. merge.Added, .. rewritten.SelectMany(piece => piece.Files)],
            merge.Removed,
            StoredJson.ToNode(note)
        );
        return await history.Table.Log.TryCommitAsync(before, change, now, cancellation)
            ?? throw new RefusedException(
                $"Something other than this job wrote to {history.Table.Folder} meanwhile, so nothing was stored. "
                    + "Run it again."
            );
    }
}
