using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Tests.Jobs.Upkeep.Year;

/// <summary>
/// A container with 14 days of soft delete. A listing pays for each name that it passes, deleted or written over.
/// </summary>
/// <param name="weight">How many deleted blobs the deletion of a path stands for.</param>
internal sealed class SoftDeleteFiles(Meter meter, Func<string, int> weight) : IFileStore
{
    private static readonly TimeSpan Retention = TimeSpan.FromDays(14);

    private readonly Lock turn = new();
    private readonly Dictionary<string, byte[]> live = [];
    private readonly SortedSet<string> names = new(StringComparer.Ordinal);
    private readonly Queue<(string Path, DateTimeOffset At)> deleted = [];

    public IReadOnlyCollection<string> Paths => names;

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
        Call(() => live.TryGetValue(path, out var content) ? content : (ReadOnlyMemory<byte>?)null);

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Call(() =>
        {
            Remove(path);
            return Add(path, content);
        });

    public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Call(() => Add(path, content));

    public Task DeleteAsync(string path, CancellationToken cancellation) => Call(() => Remove(path));

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        ListFromAsync(prefix, prefix, cancellation);

    public IAsyncEnumerable<StoredFile> ListFromAsync(string prefix, string first, CancellationToken cancellation)
    {
        lock (turn)
        {
            while (deleted.TryPeek(out var oldest) && oldest.At + Retention <= meter.Time)
                deleted.Dequeue();
            var found = names
                .GetViewBetween(first, prefix + char.MaxValue)
                .Select(path => new StoredFile(path, live[path].Length))
                .ToList();
            var passed = deleted
                .Where(one =>
                    one.Path.StartsWith(prefix, StringComparison.Ordinal) && string.CompareOrdinal(one.Path, first) >= 0
                )
                .Sum(one => weight(one.Path));
            meter.Charge(1 + ((found.Count + passed) / Meter.NamesPerPage));
            return found.ToAsyncEnumerable();
        }
    }

    private bool Add(string path, ReadOnlyMemory<byte> content) =>
        names.Add(path) && live.TryAdd(path, content.ToArray());

    private bool Remove(string path)
    {
        if (!names.Remove(path))
            return false;
        deleted.Enqueue((path, meter.Time));
        return live.Remove(path);
    }

    private Task<T> Call<T>(Func<T> call)
    {
        meter.Charge();
        lock (turn)
            return Task.FromResult(call());
    }
}
