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

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Task.FromResult(files[path] = content.ToArray());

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

    public Task<OnlineItem> ReadAsync(OnlineAddress address, CancellationToken cancellation) =>
        Task.FromResult(items.GetValueOrDefault(address));

    public Task<bool> TryWriteAsync(OnlineAddress address, byte[] content, string etag, CancellationToken cancellation)
    {
        var item = new OnlineItem(content, Guid.NewGuid().ToString());
        return Task.FromResult(
            etag is null
                ? items.TryAdd(address, item)
                : items.TryGetValue(address, out var old) && old.ETag == etag && items.TryUpdate(address, item, old)
        );
    }

    public Task DeleteAsync(OnlineAddress address, CancellationToken cancellation) =>
        Task.FromResult(items.TryRemove(address, out _));
}
