namespace FeatureFunctions.Formats.Storage;

/// <summary>Named byte strings that appear whole or not at all, such as the blobs of one container.</summary>
internal interface IFileStore
{
    /// <summary>Null when there is no such file.</summary>
    Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation);

    Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation);

    /// <summary>
    /// Writes only if the path is free. False may also mean that this very write landed and its reply was lost.
    /// </summary>
    Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation);

    /// <summary>Does nothing when there is no such file.</summary>
    Task DeleteAsync(string path, CancellationToken cancellation);

    /// <summary>The files whose path starts with the prefix, in ordinal order.</summary>
    IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation);

    /// <summary>The same from a path on. A store that keeps deleted names spends nothing on those before it.</summary>
    IAsyncEnumerable<StoredFile> ListFromAsync(string prefix, string first, CancellationToken cancellation) =>
        ListAsync(prefix, cancellation).Where(file => string.CompareOrdinal(file.Path, first) >= 0);
}

internal sealed record StoredFile(string Path, long Length);
