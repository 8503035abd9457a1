using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.Storage;

internal sealed class BlobFileStore(BlobContainerClient container) : IFileStore
{
    public async Task<ReadOnlyMemory<byte>?> ReadAsync(string path, CancellationToken cancellation)
    {
        try
        {
            using var download = (await Blob(path).DownloadStreamingAsync(cancellationToken: cancellation)).Value;
            var content = GC.AllocateUninitializedArray<byte>(checked((int)download.Details.ContentLength));
            await download.Content.ReadExactlyAsync(content, cancellation);
            return content;
        }
        catch (RequestFailedException failure) when (failure.ErrorCode == BlobErrorCode.BlobNotFound)
        {
            return null;
        }
    }

    public Task WriteAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Blob(path).UploadAsync(new BinaryData(content), overwrite: true, cancellation);

    public async Task<bool> TryCreateAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        try
        {
            await Blob(path).UploadAsync(new BinaryData(content), overwrite: false, cancellation);
            return true;
        }
        catch (RequestFailedException failure)
            when (failure.ErrorCode == BlobErrorCode.BlobAlreadyExists || failure.Status == 412)
        {
            return false;
        }
    }

    public Task DeleteAsync(string path, CancellationToken cancellation) =>
        Blob(path).DeleteIfExistsAsync(cancellationToken: cancellation);

    public IAsyncEnumerable<StoredFile> ListAsync(string prefix, CancellationToken cancellation) =>
        ListAsync(new GetBlobsOptions { Prefix = prefix }, cancellation);

    public IAsyncEnumerable<StoredFile> ListFromAsync(string prefix, string first, CancellationToken cancellation) =>
        ListAsync(new GetBlobsOptions { Prefix = prefix, StartFrom = first }, cancellation);

    private IAsyncEnumerable<StoredFile> ListAsync(GetBlobsOptions options, CancellationToken cancellation) =>
        container
            .GetBlobsAsync(options, cancellation)
            .Select(blob => new StoredFile(blob.Name, blob.Properties.ContentLength ?? 0));

    // A URL resolves dot segments and backslashes, so such a path would name a blob outside its prefix.
    private BlobClient Blob(string path) =>
        path.Split('/', '\\').Any(segment => segment is "" or "." or "..")
            ? throw new ArgumentException($"The path '{path}' has an empty, '.' or '..' segment.", nameof(path))
            : container.GetBlobClient(path);
}
