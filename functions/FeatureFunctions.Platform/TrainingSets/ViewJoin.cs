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
internal sealed class ViewJoin(SourceHistory history, ViewDefinition view, DeltaSnapshot snapshot)
{
    private readonly int _budget = history.Table.Sizing.TimelineRows(ViewEvents.Reads(view).Count);
    private readonly Lock _gate = new();
    private Task<Timeline>? _whole;

    public bool ReadsForEachChunk => snapshot.Rows > _budget;

    public async Task<Batch> AnswerAsync(Column keys, long[] instants, CancellationToken cancellation)
    {
        if (ReadsForEachChunk)
            return await AnswerInSlicesAsync(keys, instants, cancellation);
        lock (_gate)
            _whole ??= history.TimelineAsync(view, snapshot, Period.Always, null, cancellation);
        return (await _whole).Answer(keys, instants);
    }

    private async Task<Batch> AnswerInSlicesAsync(Column keys, long[] instants, CancellationToken cancellation)
    {
        var rules = new TimeRules(view);
        var answers = new List<Batch>();
        var (placeOf, placed) = (new int[instants.Length], 0);
        foreach (
            var slice in TimeSlices.Plan(
                snapshot.Files,
                new(instants.Min(), instants.Max()),
                rules.EventsAt,
                _budget,
                _budget
            )
        )
        {
            var shards = KeyText.Map(keys, key => KeyText.Shard(key, slice.Shards));
            var rows = RowOrder.Where(instants.Length, row =>
                slice.Period.Contains(instants[row]) && Math.Max(shards[row], 0) == slice.Shard
            );
            if (rows.Length == 0)
                continue;
            var (sliceKeys, sliceInstants) = (keys.Take(rows), Array.ConvertAll(rows, row => instants[row]));
            var wanted = new TextPool();
            KeyText.Map(sliceKeys, key => wanted.CodeOf(key));
            var events = rules.EventsAt(new Period(sliceInstants.Min(), sliceInstants.Max()));
            var timeline = await history.TimelineAsync(
                view,
                snapshot,
                events,
                key => wanted.Find(key) >= 0,
                cancellation
            );
            answers.Add(timeline.Answer(sliceKeys, sliceInstants).Compact());
            foreach (var row in rows)
                placeOf[row] = placed++;
        }
        return Batch.Concat(answers[0].Fields, answers).Take(placeOf);
    }
}
