using System.Collections.Concurrent;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Tests.Fixtures;

/// <summary>For property tests, whose thousands of calls would take the emulator minutes.</summary>
internal sealed class MemoryFiles : IFileStore
{
    private readonly ConcurrentDictionary<string, byte[]> files = new();

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
        Task.FromResult(files.TryGetValue(path, out var content) ? content : (ReadOnlyMemory<byte>?)null);

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        files[path] = content.ToArray();
        return Task.CompletedTask;
    }

    public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Task.FromResult(files.TryAdd(path, content.ToArray()));

    public Task DeleteAsync(string path, CancellationToken cancellation) =>
        Task.FromResult(files.TryRemove(path, out _));

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        files
            .Where(file => file.Key.StartsWith(prefix, StringComparison.Ordinal))
            .OrderBy(file => file.Key, StringComparer.Ordinal)
            .Select(file => new StoredFile(file.Key, file.Value.Length))
            .ToList()
            .ToAsyncEnumerable();
}

internal sealed class MemoryOnlineStore : IOnlineStore
{
    private readonly ConcurrentDictionary<OnlineAddress, OnlineItem> items = new();

    public int KeysAtOnce { get; init; } = 16;

    public Task<OnlineItem[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        Task.FromResult<OnlineItem[]>([.. addresses.Select(address => items.GetValueOrDefault(address))]);

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        Task.FromResult<bool[]>([.. writes.Select(TryWrite)]);

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation)
    {
        foreach (var address in addresses)
            items.TryRemove(address, out _);
        return Task.CompletedTask;
    }

    private bool TryWrite(OnlineWrite write)
    {
        var (address, content, etag) = write;
        var item = new OnlineItem(content, Guid.NewGuid().ToString());
        return etag is null
            ? items.TryAdd(address, item)
            : items.TryGetValue(address, out var old) && old.ETag == etag && items.TryUpdate(address, item, old);
    }
}
