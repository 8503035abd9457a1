using System.Collections.Concurrent;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Storage.Budget;
using FeatureFunctions.Platform.Tests.Faults;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Extensions.Time.Testing;

namespace FeatureFunctions.Platform.Tests.Storage;

/// <summary>Instances that work as fast as they may, on a clock that the test moves a millisecond at a time.</summary>
public sealed class WorkBudgetTests
{
    private const double Rate = 2500;

    private readonly FakeTimeProvider _clock = new();
    private readonly List<(DateTimeOffset At, double Cost, WorkBudget Instance)> _spent = [];
    private readonly OneThread _thread = new();
    private IOnlineStore _ledger = new MemoryOnlineStore();

    [Theory]
    [InlineData(1, 1, 375)]
    [InlineData(1, 8, 375)]
    [InlineData(4, 4, 375)]
    [InlineData(10, 2, 375)]
    [InlineData(8, 2, 13)]
    public void Instances_share_the_budget_evenly_use_it_and_leave_room_in_every_second(
        int instances,
        int roundsAtOnce,
        double cost
    )
    {
        for (var i = 0; i < instances; i++)
            Work(NewInstance(), roundsAtOnce, cost);

        // Each instance's first round starts at once.
        Pass(4);
        _spent.Clear();
        var seconds = Enumerable.Range(0, 30).Select(_ => Pass(1)).ToList();

        Assert.InRange(seconds.Average(), 0.95 * Rate, 1.05 * Rate);
        Assert.InRange(seconds.Max(), 0, 1.6 * Rate);
        var shares = _spent.GroupBy(round => round.Instance).Select(own => own.Sum(round => round.Cost)).ToList();
        Assert.Equal(instances, shares.Count);
        Assert.InRange(shares.Max() / shares.Min(), 1, 1.5);
    }

    [Fact]
    public void Rounds_that_wait_together_do_not_start_together()
    {
        Work(NewInstance(), roundsAtOnce: 32, cost: 375);
        Assert.InRange(Pass(1), 0.7 * Rate, 1.6 * Rate);
    }

    [Fact]
    public void A_lone_event_neither_waits_nor_calls_the_ledger_even_after_a_dear_round()
    {
        var saboteur = new Saboteur(Fault.Error);
        saboteur.Arm(0);
        _ledger = new FaultyOnlineStore(_ledger, saboteur);
        var budget = NewInstance();
        foreach (var cost in new[] { 13, 10 * Rate, 13, 13 })
        {
            Assert.True(budget.WaitForTurnAsync(default).IsCompletedSuccessfully);
            budget.Spend(cost, isWrite: true);
            Pass(12);
        }
        Assert.False(saboteur.HasStruck);
    }

    [Fact]
    public void A_dear_round_is_paid_for_before_the_next()
    {
        var budget = NewInstance();
        _ = budget.WaitForTurnAsync(default);
        budget.Spend(4 * Rate, isWrite: true);

        var turn = budget.WaitForTurnAsync(default);
        Pass(3.9);
        Assert.False(turn.IsCompleted);
        Pass(0.2);
        Assert.True(turn.IsCompletedSuccessfully);
    }

    [Fact]
    public void Throttling_pauses_work_and_halves_it_once_for_a_burst_and_it_grows_back()
    {
        var backOff = new BackOff(_clock);
        Work(NewInstance(backOff), roundsAtOnce: 4, cost: 125);
        Pass(3);

        for (var call = 0; call < 20; call++)
            backOff.Throttled(TimeSpan.FromSeconds(1));
        Pass(0.1);
        Assert.Equal(0, Pass(0.85));
        Pass(1);
        Assert.InRange(Pass(2) / 2, 0.55 * Rate, 0.75 * Rate);
        Pass(8);
        Assert.InRange(Pass(2) / 2, 0.95 * Rate, 1.05 * Rate);
    }

    [Fact]
    public void An_instance_keeps_its_pace_when_the_ledger_fails()
    {
        var saboteur = new Saboteur(Fault.Error);
        _ledger = new FaultyOnlineStore(_ledger, saboteur);
        Work(NewInstance(), roundsAtOnce: 4, cost: 375);
        Pass(2);

        double spent = 0;
        for (var tenth = 0; tenth < 100; tenth++)
        {
            saboteur.Arm(0);
            spent += Pass(0.1);
        }
        Assert.InRange(spent / 10, 0.9 * Rate, 1.1 * Rate);
    }

    [Fact]
    public void A_waiter_that_gives_up_does_not_hold_the_line()
    {
        var budget = NewInstance();
        _ = budget.WaitForTurnAsync(default);
        budget.Spend(Rate, isWrite: true);
        using var giveUp = new CancellationTokenSource();
        var first = budget.WaitForTurnAsync(giveUp.Token);
        var second = budget.WaitForTurnAsync(default);

        giveUp.Cancel();
        Pass(0.9);
        Assert.Equal((true, false), (first.IsCanceled, second.IsCompleted));
        Pass(0.2);
        Assert.True(second.IsCompletedSuccessfully);
    }

    [Fact]
    public void A_budget_in_writes_counts_each_KB_begun_and_sizes_the_rounds()
    {
        var budget = NewInstance(rate: 200);
        var store = new BudgetedStore(new MemoryOnlineStore { KeysAtOnce = 64 }, budget, countsWrites: true);
        _ = store.WaitForTurnAsync(default);
        _ = store.TryWriteAsync(
            [.. Enumerable.Range(0, 100).Select(key => new OnlineWrite(new("v", $"{key}"), new byte[2100], null))],
            default
        );
        _ = store.DeleteAsync([.. Enumerable.Range(0, 100).Select(key => new OnlineAddress("v", $"{key}"))], default);

        Assert.InRange(store.KeysAtOnce, 9, 10);
        var turn = store.WaitForTurnAsync(default);
        Pass(1.9);
        Assert.False(turn.IsCompleted);
        Pass(0.2);
        Assert.True(turn.IsCompletedSuccessfully);
    }

    private WorkBudget NewInstance(BackOff backOff = null, double rate = Rate)
    {
        SynchronizationContext.SetSynchronizationContext(_thread);
        return new(() => rate, new BudgetLedger(_ledger), backOff ?? new BackOff(_clock), _clock);
    }

    // A round's charges come in 30 ms after its turn.
    private void Work(WorkBudget budget, int roundsAtOnce, double cost)
    {
        for (var i = 0; i < roundsAtOnce; i++)
            _ = RoundsAsync();

        async Task RoundsAsync()
        {
            while (true)
            {
                await budget.WaitForTurnAsync(default);
                await Task.Delay(TimeSpan.FromMilliseconds(30), _clock);
                budget.Spend(cost, isWrite: true);
                _spent.Add((_clock.GetUtcNow(), cost, budget));
            }
        }
    }

    /// <returns>
    /// What was spent meanwhile. Whatever a timer wakes runs on this thread before the clock moves on.
    /// </returns>
    private double Pass(double seconds)
    {
        var start = _clock.GetUtcNow();
        for (var step = 0; step < seconds * 1000; step++)
        {
            _clock.Advance(TimeSpan.FromMilliseconds(1));
            _thread.RunAll();
        }
        return _spent.Where(round => round.At > start).Sum(round => round.Cost);
    }

    private sealed class OneThread : SynchronizationContext
    {
        private readonly ConcurrentQueue<Action> _posted = [];

        public override void Post(SendOrPostCallback d, object state) => _posted.Enqueue(() => d(state));

        public void RunAll()
        {
            while (_posted.TryDequeue(out var next))
                next();
        }
    }
}
