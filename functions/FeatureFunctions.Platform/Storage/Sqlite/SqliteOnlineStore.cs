using System.Buffers.Binary;
using System.Collections.Concurrent;

namespace FeatureFunctions.Platform.Storage.Sqlite;

/// <summary>
/// The embedded store of <c>dev</c>: one file, which several processes may use. A bulk call is one transaction.
/// Writers take turns on one connection, and each reader has another, so that no read waits for a write.
/// </summary>
internal sealed class SqliteOnlineStore(string file) : IOnlineStore, IDisposable
{
    // The writer's holds the index of two million items. A reader's is emptied by every write.
    private const int WriterCacheMegabytes = 64;
    private const int ReaderCacheMegabytes = 2;

    private readonly ConcurrentStack<SqliteItems> _idleReaders = new();
    private readonly ConcurrentStack<SqliteItems> _idleWriter = new();
    private readonly SemaphoreSlim _writing = new(1);

    public int KeysAtOnce => 8192;

    public Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        return Task.FromResult(Transact(Sorted(addresses), writes: false, (items, id, _) => items.Read(id)));
    }

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        ChangeAsync(
            writes.Select(write => write.Address),
            (items, id, place) => items.TryWrite(id, writes[place]),
            cancellation
        );

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        ChangeAsync(addresses, (items, id, _) => items.Delete(id), cancellation);

    public void Dispose()
    {
        foreach (var items in _idleReaders.Concat(_idleWriter))
            items.Dispose();
        _writing.Dispose();
    }

    // In the index's order, each of its pages is visited once.
    private static Target[] Sorted(IEnumerable<OnlineAddress> addresses)
    {
        Target[] targets =
        [
            .. addresses.Select((address, place) => new Target(OnlineItemId.Hash(address)[..16], place)),
        ];
        var order = Array.ConvertAll(targets, target => BinaryPrimitives.ReadUInt64BigEndian(target.Id));
        Array.Sort(order, targets);
        return targets;
    }

    private async Task<bool[]> ChangeAsync(
        IEnumerable<OnlineAddress> addresses,
        Func<SqliteItems, byte[], int, bool> change,
        CancellationToken cancellation
    )
    {
        var targets = Sorted(addresses);
        if (targets.Length == 0)
            return [];

        await _writing.WaitAsync(cancellation);
        try
        {
            return Transact(targets, writes: true, change);
        }
        finally
        {
            _writing.Release();
        }
    }

    private T[] Transact<T>(Target[] targets, bool writes, Func<SqliteItems, byte[], int, T> call)
    {
        var (idle, cache) = writes ? (_idleWriter, WriterCacheMegabytes) : (_idleReaders, ReaderCacheMegabytes);
        var items = idle.TryPop(out var open) ? open : SqliteItems.Open(file, cache);
        var answers = new T[targets.Length];
        try
        {
            items.Begin(writes);
            foreach (var (id, place) in targets)
                answers[place] = call(items, id, place);
            items.Commit();
        }
        catch
        {
            items.Dispose();
            throw;
        }
        idle.Push(items);
        return answers;
    }

    /// <param name="Place">Where its address was in the call.</param>
    private readonly record struct Target(byte[] Id, int Place);
}
