using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Benchmarks.Online;

/// <summary>
/// What went through a port. On Tables and Cosmos DB each item is a request, however many a call holds.
/// </summary>
internal sealed record Traffic(long Calls = 0, long Reads = 0, long Writes = 0, long Deletes = 0, long Bytes = 0)
{
    public DateTime? FirstWrite { get; init; }

    public DateTime? LastWrite { get; init; }

    public override string ToString() =>
        $"{Calls:N0} calls, {Reads:N0} items read, {Writes:N0} written, {Deletes:N0} deleted, {Bytes / 1e3:N1} KB";
}

internal sealed class TrafficCounter
{
    private readonly Lock _gate = new();

    /// <summary>All since it was last taken.</summary>
    public Traffic Sum { get; private set; } = new();

    public void Count(int reads = 0, int writes = 0, int deletes = 0, long bytes = 0)
    {
        if (reads + writes + deletes == 0)
            return;
        lock (_gate)
        {
            Sum = Sum with
            {
                Calls = Sum.Calls + 1,
                Reads = Sum.Reads + reads,
                Writes = Sum.Writes + writes,
                Deletes = Sum.Deletes + deletes,
                Bytes = Sum.Bytes + bytes,
            };
            if (writes > 0)
                Sum = Sum with { FirstWrite = Sum.FirstWrite ?? DateTime.UtcNow, LastWrite = DateTime.UtcNow };
        }
    }

    public Traffic Take()
    {
        lock (_gate)
        {
            var taken = Sum;
            Sum = new Traffic();
            return taken;
        }
    }
}

/// <summary>A write counts whether or not it wins.</summary>
internal sealed class CountedOnlineStore(IOnlineStore store, TrafficCounter reads, TrafficCounter changes)
    : IOnlineStore
{
    public int KeysAtOnce => store.KeysAtOnce;

    public Task WaitForTurnAsync(CancellationToken cancellation) => store.WaitForTurnAsync(cancellation);

    public async Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        var items = await store.ReadAsync(addresses, cancellation);
        reads.Count(reads: items.Length, bytes: items.Sum(item => item?.Content.LongLength ?? 0));
        return items;
    }

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation)
    {
        changes.Count(writes: writes.Count, bytes: writes.Sum(write => write.Content.LongLength));
        return store.TryWriteAsync(writes, cancellation);
    }

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        changes.Count(deletes: addresses.Count);
        return store.DeleteAsync(addresses, cancellation);
    }
}

/// <summary>Counts the blobs that are read and written, so that state cannot move there unseen.</summary>
internal sealed class CountedFiles(IFileStore files, TrafficCounter counter) : IFileStore
{
    public async Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation)
    {
        var content = await files.ReadAsync(path, cancellation);
        counter.Count(reads: 1, bytes: content?.Length ?? 0);
        return content;
    }

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        counter.Count(writes: 1, bytes: content.Length);
        return files.WriteAsync(path, content, cancellation);
    }

    public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        counter.Count(writes: 1, bytes: content.Length);
        return files.TryCreateAsync(path, content, cancellation);
    }

    public Task DeleteAsync(string path, CancellationToken cancellation) => files.DeleteAsync(path, cancellation);

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        files.ListAsync(prefix, cancellation);
}
