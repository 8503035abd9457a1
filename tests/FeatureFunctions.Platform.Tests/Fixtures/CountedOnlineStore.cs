using System.Collections.Concurrent;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Tests.Fixtures;

internal sealed class CountedOnlineStore(IOnlineStore store) : IOnlineStore
{
    private readonly ConcurrentDictionary<OnlineAddress, bool> held = new();

    public ConcurrentQueue<OnlineAddress> Written { get; } = [];

    public int ReadCalls { get; private set; }

    /// <summary>Runs before each write, so that a test can get in first.</summary>
    public Func<IReadOnlyList<OnlineWrite>, Task> BeforeWrite { get; set; }

    public Func<IReadOnlyList<OnlineAddress>, Task> BeforeDelete { get; set; }

    public IEnumerable<OnlineAddress> Held => held.Keys;

    public int KeysAtOnce => store.KeysAtOnce;

    public Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        ReadCalls++;
        return store.ReadAsync(addresses, cancellation);
    }

    public async Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation)
    {
        await (BeforeWrite?.Invoke(writes) ?? Task.CompletedTask);
        var landed = await store.TryWriteAsync(writes, cancellation);
        foreach (var (write, _) in writes.Zip(landed).Where(pair => pair.Second))
        {
            Written.Enqueue(write.Address);
            held[write.Address] = true;
        }
        return landed;
    }

    public async Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        await (BeforeDelete?.Invoke(addresses) ?? Task.CompletedTask);
        foreach (var address in addresses)
            held.TryRemove(address, out _);
        await store.DeleteAsync(addresses, cancellation);
    }
}
