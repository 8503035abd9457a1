using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// The point-in-time join of one view, for one chunk of instances after another. A history that fits in memory is
/// read once. A larger one is read for each chunk, in slices, and only for that chunk's keys and times.
/// </summary>
/// <param name="known">Set when each answer may draw only on what was known at its instant.</param>
internal sealed class ViewJoin(
    SourceHistory history,
    ViewDefinition view,
    DeltaSnapshot snapshot,
    KnownHistory? known = null
)
{
    // An as-known row also carries its times and, while it is read, its version.
    private readonly int _budget = history.Table.Sizing.TimelineRows(
        ViewEvents.Reads(view).Count + (known is null ? 0 : 1),
        snapshot.Files.ListCells(view)
    );
    private readonly IReadOnlyList<DataFile> _files = known?.Files ?? snapshot.Files;
    private readonly Lock _gate = new();
    private Task<Timeline>? _whole;

    /// <summary>
    /// Whether each chunk has a cost that is large beside a small chunk's own: reading history again, or going over
    /// the events that lie behind its first instants.
    /// </summary>
    public bool PaysForEachChunk =>
        ReadsForEachChunk || known is not null || EventsInOneWindow() > history.Table.Sizing.RowGroupRows;

    /// <summary>See <see cref="RowWidth"/>.</summary>
    public int ListCells => snapshot.Files.AnswerListCells(view);

    private bool ReadsForEachChunk => _files.Sum(file => file.Rows) > _budget;

    public async Task<Batch> AnswerAsync(Questions questions, CancellationToken cancellation)
    {
        if (ReadsForEachChunk && questions.Instants.Length > 0)
            return await AnswerInSlicesAsync(questions, cancellation);
        lock (_gate)
            _whole ??= TimelineAsync(Period.Always, null, cancellation);
        return (await _whole).Answer(questions);
    }

    private double EventsInOneWindow()
    {
        if (view.Window is null || _files.Count == 0)
            return 0;
        // By the largest file, since the newest may be a stray row in the future.
        var newest = _files.MaxBy(file => file.Rows)!.Period.Last;
        return TimeSlices.Rows(_files.Parts().Select(part => part.Group), new(newest - view.Window.Size, newest));
    }

    private Task<Timeline> TimelineAsync(Period period, Func<string, bool>? wanted, CancellationToken cancellation) =>
        known?.TimelineAsync(view, period, wanted, cancellation)
        ?? history.TimelineAsync(view, snapshot, period, wanted, cancellation);

    private async Task<Batch> AnswerInSlicesAsync(Questions questions, CancellationToken cancellation)
    {
        var (keys, instants, _) = questions;
        var rules = new TimeRules(view);
        var answers = new List<Batch>();
        var answered = new List<int>(instants.Length);
        var slices = TimeSlices.Plan(_files, new(instants.Min(), instants.Max()), rules.EventsAt, _budget, _budget);
        foreach (var (period, _, allShards) in slices.Where(slice => slice.Shard == 0))
        {
            var inPeriod = RowOrder.Where(instants.Length, row => period.Contains(instants[row]));
            if (inPeriod.Length == 0)
                continue;
            var own = keys.Take(inPeriod);
            var shards = allShards == 1 ? 1 : await ShardsForAsync(own, rules.EventsAt(period), cancellation);
            var shardOf = KeyText.Map(own, key => KeyText.Shard(key, shards));
            for (var shard = 0; shard < shards; shard++)
            {
                var rows = RowOrder.Permute(
                    inPeriod,
                    RowOrder.Where(inPeriod.Length, i => Math.Max(shardOf[i], 0) == shard)
                );
                if (rows.Length == 0)
                    continue;
                var asked = questions.Take(rows);
                var events = rules.EventsAt(new Period(asked.Instants.Min(), asked.Instants.Max()));
                var timeline = await TimelineAsync(events, IsAmong(asked.Keys), cancellation);
                answers.Add(timeline.Answer(asked).Compact());
                answered.AddRange(rows);
            }
        }

        return Batch.Concat(answers[0].Fields, answers).Take(RowOrder.Inverse([.. answered]));
    }

    // Each share reads the whole period. Counting first reads only its keys, and often shows that one share will do.
    private async Task<int> ShardsForAsync(Column keys, Period events, CancellationToken cancellation)
    {
        var wanted = IsAmong(keys);
        var counts = history.ScanAsync(
            _files.Parts().Within(events),
            EventColumns.Of(view.Source, [.. ViewEvents.KeyReads(view), EventColumns.Time]),
            (_, rows) => (long)ViewEvents.Select(view, rows.Within(EventColumns.Time, events), wanted).RowCount,
            cancellation
        );
        return (int)Math.Max(1, Math.Ceiling((double)await counts.SumAsync(cancellation) / _budget));
    }

    private static Func<string, bool> IsAmong(Column keys)
    {
        var pool = new TextPool();
        KeyText.Map(keys, key => pool.CodeOf(key));
        return key => pool.Find(key) >= 0;
    }
}
