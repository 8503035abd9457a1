namespace FeatureFunctions.Platform.Storage.Budget;

/// <summary>A store whose rounds are sized by a budget and wait for it. No other call is held back.</summary>
/// <param name="countsWrites">
/// Whether the budget is in writes, an item counting once for each KB begun. Otherwise the store spends it by itself.
/// </param>
internal sealed class BudgetedStore(IOnlineStore store, WorkBudget budget, bool countsWrites) : IOnlineStore
{
    private const int FirstRound = 32;

    public int KeysAtOnce => (int)Math.Clamp(budget.WritesInRound ?? FirstRound, 1, store.KeysAtOnce);

    public Task WaitForTurnAsync(CancellationToken cancellation) => budget.WaitForTurnAsync(cancellation);

    public Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        store.ReadAsync(addresses, cancellation);

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation)
    {
        if (countsWrites)
        {
            foreach (var write in writes)
                budget.Spend((write.Content.Length / 1024) + 1, isWrite: true);
        }
        return store.TryWriteAsync(writes, cancellation);
    }

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        if (countsWrites)
            budget.Spend(addresses.Count, isWrite: false);
        return store.DeleteAsync(addresses, cancellation);
    }
}
