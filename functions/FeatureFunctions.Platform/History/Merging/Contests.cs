using System.Runtime.InteropServices;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>
/// Settles which version of each contested event id stands, and writes that into the files' fates. It must be shown
/// every supplied version that could win, and the one that stood.
/// </summary>
/// <param name="counts">
/// It adds to these, by origin. Of several uploads, each is counted as if it came after the earlier.
/// </param>
internal sealed class Contests(SourceHistory history, Entry own, Dictionary<string, MergeCounts> counts)
{
    private readonly Dictionary<UInt128, Contest> _open = [];

    public async Task SettleAsync(Dictionary<FileFate, RowMask> suspects, CancellationToken cancellation)
    {
        var source = history.Source;
        var byPath = suspects.Keys.ToDictionary(fate => fate.File.Path);
        string[] values = [.. source.Columns.Select(column => column.Name), EventColumns.Time];
        var fields = EventColumns.Of(source, [.. values, .. source.EventId, .. EventColumns.Ranking(source)]);
        List<FilePart> parts = [.. suspects.SelectMany(pair => new FileRows(pair.Key.File, pair.Value).Parts())];

        // More ids than fit in memory take several passes, each over one share of the hashes.
        var passes = (uint)(suspects.Values.Sum(mask => mask.Count()) / history.Table.Sizing.IdsAtOnce) + 1;
        for (uint pass = 0; pass < passes; pass++)
        {
            await foreach (var group in history.ScanAsync(parts, fields, Read, cancellation))
            {
                for (var i = 0; i < group.Rows.Length; i++)
                {
                    if ((uint)group.Ids[i] % passes == pass)
                        Meet(group.Ids[i], new(group.Fate, group.Rows[i], (ulong)group.Values[i]), group.RankOf(i));
                }
            }
            foreach (var contest in _open.Values)
                Settle(contest);
            _open.Clear();
        }

        (FileFate Fate, int[] Rows, UInt128[] Ids, UInt128[] Values, Func<int, EventRank> RankOf) Read(
            FilePart part,
            Batch all
        )
        {
            var fate = byPath[part.File.Path];
            var rows = suspects[fate].RowsIn(part);
            var events = all.Keep(rows);
            var firstRow = part.FirstRow;
            return (
                fate,
                Array.ConvertAll(rows, row => firstRow + row),
                EventHashes.Of(EventColumns.Ids(source, events)),
                EventHashes.Of(events.Select(values).Columns),
                EventRank.Of(source, events)
            );
        }
    }

    private void Meet(UInt128 id, Row row, EventRank rank)
    {
        ref var contest = ref CollectionsMarshal.GetValueRefOrAddDefault(_open, id, out _);
        if (row.Fate!.Stood)
        {
            // Format 1 could leave an id standing twice, and then losing either row is a change.
            contest.MustBeListed |= contest.Former.Fate is not null;
            contest.Former = row;
            contest.FormerOrigin = rank.Origin;
        }
        if (row.Fate.IsWithdrawn(row.Number))
            return;

        if (row.Fate.Entry == own)
            MeetOwn(ref contest, rank);
        contest.IsKnown |= row.Fate.Entry == Entry.Stored;
        contest.MustBeListed |= row.Fate.Entry == Entry.Streamed;
        var loser = row;
        if (contest.Best.Fate is null || rank.Outranks(contest.BestRank))
        {
            loser = contest.Best;
            contest.Best = row;
            contest.BestRank = rank;
        }
        if (loser.Fate?.File.Role == FileRole.Standing)
            loser.Fate.Flip(loser.Number);
    }

    // Each own row counts as a repeat for now. The first to have come is let off if the id turns out to be new.
    private void MeetOwn(ref Contest contest, EventRank rank)
    {
        counts.Count(rank.Origin, new(Repeats: 1));
        var isFirst =
            contest.FirstOrigin is null
            || rank.Arrival < contest.FirstArrival
            || (rank.Arrival == contest.FirstArrival && string.CompareOrdinal(rank.Origin, contest.FirstOrigin) < 0);
        if (!isFirst)
            return;
        contest.FirstOrigin = rank.Origin;
        contest.FirstArrival = rank.Arrival;
    }

    private void Settle(Contest contest)
    {
        var best = contest.Best;
        var former = contest.Former;
        if (best.Fate is null)
            return;

        var isRestored = best.Fate.File.Role == FileRole.Superseded;
        if (isRestored)
            best.Fate.Flip(best.Number);

        if (contest.MustBeListed)
        {
            if (best.Fate.Stood)
                best.Fate.Restate(best.Number);
        }
        else if (!best.Fate.Stood && former.Fate is not null && former.Values == best.Values)
        {
            best.Fate.MarkUnchanged(best.Number);
            former.Fate.MarkUnchanged(former.Number);
        }

        var winner = contest.BestRank.Origin;
        var outranksEarlierUpload = own == Entry.Uploaded && winner != contest.FirstOrigin;
        if (best.Fate.Entry == own && (former.Fate?.IsWithdrawn(former.Number) == false || outranksEarlierUpload))
            counts.Count(winner, new(Replaced: 1));
        if (contest.FirstOrigin is { } first && !contest.IsKnown)
            counts.Count(first, new(Repeats: -1));
        if (isRestored)
            counts.Count(contest.FormerOrigin ?? winner, new(Restored: 1));
    }

    /// <param name="Fate">Null for no row.</param>
    /// <param name="Values">A hash of its columns and its time.</param>
    private readonly record struct Row(FileFate? Fate, int Number, ulong Values);

    private struct Contest
    {
        public Row Best;
        public EventRank BestRank;

        /// <summary>The version that stood before, withdrawn or not.</summary>
        public Row Former;

        public string? FormerOrigin;

        /// <summary>Of the job's own row that came first. Null if it has none.</summary>
        public string? FirstOrigin;
        public long FirstArrival;

        /// <summary>Whether history still has a supplied version.</summary>
        public bool IsKnown;

        /// <summary>
        /// Whether the commit lists the id's rows even if its values stay the same. A streamed version may be online
        /// whether or not it wins.
        /// </summary>
        public bool MustBeListed;
    }
}
