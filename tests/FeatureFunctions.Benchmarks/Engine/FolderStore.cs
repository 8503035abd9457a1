using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Benchmarks.Engine;

/// <summary>
/// Local files in place of blobs, so that the engine is measured and not the emulator. It has one writer.
/// </summary>
internal sealed class FolderStore(string root) : IFileStore
{
    public Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation) =>
        Task.FromResult(File.Exists(Full(path)) ? File.ReadAllBytes(Full(path)) : (ReadOnlyMemory<byte>?)null);

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Full(path)));
        File.WriteAllBytes(Full(path), content.Span);
        return Task.CompletedTask;
    }

    public async Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        if (File.Exists(Full(path)))
            return false;
        await WriteAsync(path, content, cancellation);
        return true;
    }

    public Task DeleteAsync(string path, CancellationToken cancellation) =>
        Task.Run(() => File.Delete(Full(path)), cancellation);

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        Directory
            .EnumerateFiles(root, "*", SearchOption.AllDirectories)
            .Select(file => new StoredFile(Path.GetRelativePath(root, file), new FileInfo(file).Length))
            .Where(file => file.Path.StartsWith(prefix, StringComparison.Ordinal))
            .OrderBy(file => file.Path, StringComparer.Ordinal)
            .ToAsyncEnumerable();

    private string Full(string path) => Path.Combine(root, path);
}
