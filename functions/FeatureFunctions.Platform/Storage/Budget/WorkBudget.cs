namespace FeatureFunctions.Platform.Storage.Budget;

/// <summary>Holds the rounds of all jobs and streams, on all instances, to one rate of spending.</summary>
/// <remarks>
/// A round's cost is known only afterwards, so each turn pays for what the instance has spent since it last paid, and
/// begins when the ledger says that this is earned. Turns are given one at a time and a little apart, or rounds that
/// wait together would all start before the first had cost anything. Small debts gather until they are worth a call to
/// the ledger, and those of an instance that has rested are long earned, so a lone event neither waits nor calls.
/// Only the turn at the head of the line uses <c>_lastTurn</c>, <c>_earnedAt</c>, <c>_usualRound</c> and <c>_debt</c>.
/// </remarks>
/// <param name="perSecond">The rate, in whatever unit is spent. It may change, and may be infinite.</param>
internal sealed class WorkBudget(Func<double> perSecond, BudgetLedger ledger, BackOff backOff, TimeProvider clock)
{
    // A round is sized to cost this much of the budget's time, so that its burst leaves room in its second.
    private static readonly TimeSpan FullRound = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan SmallestPayment = TimeSpan.FromMilliseconds(50);

    // Budget that went unused for this long can still be spent, which makes up for rounds that are slow to report.
    private static readonly TimeSpan CarryOver = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private Task _lastInLine = Task.CompletedTask;
    private double _spentSinceTurn;
    private double _usualWrite;

    private DateTimeOffset _lastTurn;
    private DateTimeOffset _earnedAt;
    private TimeSpan _usualRound;
    private TimeSpan _debt;

    /// <summary>How many writes like the latest fill a round, or null before the first.</summary>
    public double? WritesInRound => _usualWrite > 0 ? Rate * FullRound.TotalSeconds / _usualWrite : null;

    private double Rate => perSecond() * backOff.Share;

    public void Spend(double cost, bool isWrite)
    {
        lock (_gate)
        {
            _spentSinceTurn += cost;
            if (isWrite)
                _usualWrite = _usualWrite > 0 ? (0.9 * _usualWrite) + (0.1 * cost) : cost;
        }
    }

    public Task WaitForTurnAsync(CancellationToken cancellation)
    {
        lock (_gate)
        {
            _lastInLine = TakeTurnAsync(_lastInLine, cancellation);
            return _lastInLine.WaitAsync(cancellation);
        }
    }

    private async Task TakeTurnAsync(Task before, CancellationToken cancellation)
    {
        await before.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        cancellation.ThrowIfCancellationRequested();
        await DelayUntilAsync(_lastTurn + (_usualRound / 2), cancellation);

        var round = TakeSpent();
        _usualRound = (_usualRound + round) / 2;
        _debt += round;
        if (clock.GetUtcNow() > _lastTurn + _debt + Rest)
            StartAfresh();
        else if (_debt >= SmallestPayment)
            await PayAsync(cancellation);

        await DelayUntilAsync(backOff.PausedUntil, cancellation);
        _lastTurn = clock.GetUtcNow();
    }

    /// <summary>What was spent since the last turn, as the time that it takes to earn.</summary>
    private TimeSpan TakeSpent()
    {
        var rate = Rate;
        lock (_gate)
        {
            var spent = _spentSinceTurn;
            _spentSinceTurn = 0;
            return TimeSpan.FromSeconds(spent / rate);
        }
    }

    // Nothing is known of the rounds to come, so they are spaced as full ones.
    private void StartAfresh()
    {
        _debt = TimeSpan.Zero;
        _earnedAt = clock.GetUtcNow();
        _usualRound = double.IsFinite(Rate) ? FullRound : TimeSpan.Zero;
    }

    private async Task PayAsync(CancellationToken cancellation)
    {
        var unused = _lastTurn - CarryOver;
        _earnedAt = await ledger.PayAsync(unused > _earnedAt ? unused : _earnedAt, _debt, cancellation);
        _debt = TimeSpan.Zero;
        await DelayUntilAsync(_earnedAt, cancellation);
    }

    private Task DelayUntilAsync(DateTimeOffset instant, CancellationToken cancellation)
    {
        var wait = instant - clock.GetUtcNow();
        return wait > TimeSpan.Zero ? Task.Delay(wait, clock, cancellation) : Task.CompletedTask;
    }
}
