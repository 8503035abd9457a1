using FeatureFunctions.Core.Aggregates;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.Online.Items;

namespace FeatureFunctions.Platform.Online.Refresh;

/// <summary>What the tasks of one piece of a job share.</summary>
internal sealed record HistoryRead(Timeline Timeline, Func<RowRange, List<KeyEvent>> EventsOf, int EventsPerWrite)
{
    public long[] Times { get; } = Timeline.Events[EventColumns.Time].Bits;
}

/// <summary>
/// Makes one key hold what history has for it in some periods. That is one write, unless it is very many events. Then
/// it goes from the newest backwards in steps, and takes smaller ones after each lost race, so that a key which is
/// streamed to without a pause cannot keep it out.
/// </summary>
/// <param name="claim">For all the steps together.</param>
internal sealed class HistoryTask(string key, HistoryRead read, HistoryClaim claim, bool mends) : KeyTask(key)
{
    private const int FewestEvents = 500;

    private readonly RowRange _rows = read.Timeline.RowsOf(key);
    private int _eventsPerStep = read.EventsPerWrite;
    private long _doneFrom = Period.Always.Last + 1;
    private long _stepFrom;

    public override bool Mends => mends;

    public override KeyEdit? EditFor(KeyHead head)
    {
        // A later job has been here, and this one is a step that was delivered twice.
        if (head.History.Stamp > claim.Mark.Stamp && !mends)
            return null;

        var end = RowAt(_doneFrom);
        var ofHistory = end - _rows.Start > _eventsPerStep ? read.Times[end - _eventsPerStep] : Period.Always.First;
        _stepFrom = Math.Max(ofHistory, StepStartIn(head));
        var step = new Period(_stepFrom, _doneFrom - 1);
        var periods = claim
            .Periods.Where(step.Overlaps)
            .Select(period => new Period(Math.Max(period.First, step.First), Math.Min(period.Last, step.Last)));
        var events = read.EventsOf(new(Math.Min(end, RowAt(Math.Max(_stepFrom, claim.Floor.Time))), end));
        return new(
            events,
            claim with
            {
                Periods = [.. periods],
                WholeFrom = claim.WholeFrom is null ? null : _stepFrom,
            }
        );
    }

    public override bool Made()
    {
        _doneFrom = _stepFrom;
        return _doneFrom <= Math.Max(claim.Periods[0].First, claim.Floor.Time);
    }

    public override void Lost() =>
        _eventsPerStep = Math.Max(Math.Min(FewestEvents, _eventsPerStep), _eventsPerStep / 4);

    public override void StartOver() => _doneFrom = Period.Always.Last + 1;

    private int RowAt(long time) => _rows.Start + RowOrder.CountBefore(read.Times.AsSpan(_rows.Start.._rows.End), time);

    /// <summary>How far back a step may go before the slices that it must read hold too many events.</summary>
    private long StepStartIn(KeyHead head)
    {
        var events = 0L;
        foreach (
            var slice in head
                .Slices.Reverse()
                .Where(slice => slice.FirstTime < _doneFrom && claim.Touches(slice.Period))
        )
        {
            events += slice.Count;
            if (events > _eventsPerStep)
                return slice.FirstTime;
        }
        return Period.Always.First;
    }
}
