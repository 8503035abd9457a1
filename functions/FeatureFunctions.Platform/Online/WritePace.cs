using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Holds the online writes of all jobs together to one rate, so that a backfill leaves throughput for predictions.
/// Time is cut into turns. A turn belongs to the instance that first creates its blob, so the rate holds however many
/// there are.
/// </summary>
/// <param name="perSecond">0 sets no limit.</param>
internal sealed class WritePace(int perSecond, IFileStore work, TimeProvider clock)
{
    public const string RateSetting = "FeatureFunctions:JobWritesPerSecond";

    // A read and a write take about 12 RU, so this is half of a serverless container's 5,000 RU a second.
    private const int CosmosDefault = 200;

    private const long Turn = Micros.Second / 4;
    private const string Folder = "pace/v1/";

    private readonly Lock _gate = new();
    private Task _lastInLine = Task.CompletedTask;
    private double _allowed;

    public static int RateFrom(IConfiguration configuration, OnlineStoreKind online) =>
        configuration[RateSetting] is not { Length: > 0 } text ? (online == OnlineStoreKind.Cosmos ? CosmosDefault : 0)
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var rate) ? rate
        : throw new UserErrorException($"The setting {RateSetting} must be a whole number, or 0 for no limit.");

    /// <summary>These stores, with each online write waiting for its turn.</summary>
    public Stores Limit(Stores stores) =>
        perSecond == 0 ? stores : stores with { Online = new PacedStore(stores.Online, this) };

    private Task WaitAsync(int writes, CancellationToken cancellation)
    {
        lock (_gate)
            return _lastInLine = TakeAsync(_lastInLine, writes, cancellation);
    }

    private async Task TakeAsync(Task before, int writes, CancellationToken cancellation)
    {
        await before.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (_allowed < writes)
        {
            var start = await ClaimAsync(cancellation) * Turn;
            await Task.Delay(TimeSpan.FromMicroseconds(Math.Max(0, start - clock.Now())), clock, cancellation);
            _allowed += (double)perSecond * Turn / Micros.Second;
        }
        _allowed -= writes;
    }

    private async Task<long> ClaimAsync(CancellationToken cancellation)
    {
        var turn = clock.Now() / Turn;
        // The margin is for clocks that differ, and for an instance that is slow between looking and claiming.
        var stale = turn - (5 * Micros.Second / Turn);
        foreach (var file in await work.ListAsync(Folder, cancellation).ToListAsync(cancellation))
        {
            var taken = long.Parse(file.Path.AsSpan(Folder.Length), CultureInfo.InvariantCulture);
            if (taken < stale)
                await work.DeleteAsync(file.Path, cancellation);
            turn = Math.Max(turn, taken + 1);
        }
        while (
            !await work.TryCreateAsync(
                string.Create(CultureInfo.InvariantCulture, $"{Folder}{turn}"),
                ReadOnlyMemory<byte>.Empty,
                cancellation
            )
        )
            turn++;
        return turn;
    }

    private sealed class PacedStore(IOnlineStore store, WritePace pace) : IOnlineStore
    {
        public Task<OnlineItem?> ReadAsync(OnlineAddress address, CancellationToken cancellation) =>
            store.ReadAsync(address, cancellation);

        // Cosmos DB charges by size, so an item counts once for each KB that it has begun.
        public async Task<bool> TryWriteAsync(
            OnlineAddress address,
            byte[] content,
            string? etag,
            CancellationToken cancellation
        )
        {
            await pace.WaitAsync((content.Length / 1024) + 1, cancellation);
            return await store.TryWriteAsync(address, content, etag, cancellation);
        }

        public async Task DeleteAsync(OnlineAddress address, CancellationToken cancellation)
        {
            await pace.WaitAsync(1, cancellation);
            await store.DeleteAsync(address, cancellation);
        }
    }
}
