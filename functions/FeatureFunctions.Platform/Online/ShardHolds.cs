using Azure;
using Azure.Data.Tables;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Tells others that a shard's batches are being put online, so that a writer who is merely slow is not raced. A hold
/// lapses soon after its holder dies. It only saves work: two writers at once are safe.
/// </summary>
internal sealed class ShardHolds(Stores stores, TimeProvider clock)
{
    public static readonly TimeSpan Lasts = TimeSpan.FromSeconds(10);

    private const int Format = 1;
    private const string Partition = "holds";
    private const string Until = "Until";

    private static readonly TimeSpan BetweenRenewals = TimeSpan.FromSeconds(3);

    /// <summary>False if someone else holds the shard.</summary>
    public async Task<bool> TryTakeAsync(Shard shard, CancellationToken cancellation)
    {
        var table = stores.JobsTable;
        var found = await table.GetEntityIfExistsAsync<TableEntity>(
            Partition,
            shard.Key,
            cancellationToken: cancellation
        );
        var held = found.HasValue ? found.Value : null;
        if (held?.GetDateTimeOffset(Until) > clock.GetUtcNow())
            return false;
        try
        {
            if (held is null)
                await table.AddEntityAsync(Row(shard), cancellation);
            else
                await table.UpdateEntityAsync(Row(shard), held.ETag, TableUpdateMode.Replace, cancellation);
            return true;
        }
        catch (RequestFailedException failure) when (failure.Status is 404 or 409 or 412)
        {
            return false;
        }
    }

    /// <summary>Holds the shard for as long as the work lasts. Work that ends within seconds costs no call.</summary>
    public async Task<T> DuringAsync<T>(Shard shard, Func<Task<T>> work)
    {
        using var ended = new CancellationTokenSource();
        var renewing = RenewAsync(shard, ended.Token);
        try
        {
            return await work();
        }
        finally
        {
            await ended.CancelAsync();
            await renewing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public Task ReleaseAsync(Shard shard, CancellationToken cancellation) =>
        stores.JobsTable.DeleteEntityAsync(Partition, shard.Key, cancellationToken: cancellation);

    // A renewal that fails ends the renewing, and the hold lapses.
    private async Task RenewAsync(Shard shard, CancellationToken ended)
    {
        using var timer = new PeriodicTimer(BetweenRenewals);
        while (await timer.WaitForNextTickAsync(ended))
            await stores.JobsTable.UpsertEntityAsync(Row(shard), TableUpdateMode.Replace, ended);
    }

    private TableEntity Row(Shard shard) =>
        new(Partition, shard.Key) { ["Format"] = Format, [Until] = clock.GetUtcNow() + Lasts };
}
