using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Tests.Faults;

/// <summary>Files whose writes a test can hold up or fail.</summary>
/// <param name="beforeWrite">Is given the path, and the write waits for it.</param>
internal sealed class HeldFiles(IFileStore files, Func<string, Task> beforeWrite) : IFileStore
{
    public async Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        await beforeWrite(path).WaitAsync(cancellation);
        await files.WriteAsync(path, content, cancellation);
    }

    public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
        files.ReadAsync(path, cancellation);

    public Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        files.TryCreateAsync(path, content, cancellation);

    public Task DeleteAsync(string path, CancellationToken cancellation) => files.DeleteAsync(path, cancellation);

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        files.ListAsync(prefix, cancellation);
}
