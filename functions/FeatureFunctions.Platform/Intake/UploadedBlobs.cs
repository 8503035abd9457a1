using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;

namespace FeatureFunctions.Platform.Intake;

internal static class UploadedBlobs
{
    public const int LongestPath = 1024;

    private const string HoldKey = "featurefn_held";

    // Finding this many blobs one by one costs about as much as a listing.
    private const int MostFoundSingly = 8;

    public static string Plain(this ETag etag) => etag.ToString().Trim('"');

    /// <summary>
    /// A path that a caller chose. On the way to storage, dots and backslashes could lead out of its folder.
    /// </summary>
    public static string Checked(string path)
    {
        var isAllowed =
            path.Length <= LongestPath
            && !path.Any(letter => letter == '\\' || char.IsControl(letter))
            && !path.Split('/').Any(part => part.Length == 0 || part.EndsWith('.'));
        if (!isAllowed)
            throw new UserErrorException(
                $"'{path}' cannot be a blob's path. It may have up to {LongestPath} characters, "
                    + "no backslash or control character, and no part that is empty or ends in a dot."
            );
        return path;
    }

    /// <summary>The metadata for a blob that FeatureFunctions puts for a user.</summary>
    public static Dictionary<string, string> NewMetadata(this BlobContainerClient container, string path, bool isHeld)
    {
        var metadata = new Dictionary<string, string> { [BlobSigns.StampKey] = Guid.NewGuid().ToString("N") };
        if (isHeld)
            metadata[HoldKey] = container.HoldOf(path);
        return metadata;
    }

    public static async Task<UploadedBlob?> FindAsync(
        this BlobContainerClient container,
        string path,
        CancellationToken cancellation
    )
    {
        try
        {
            BlobProperties blob = await container
                .GetBlobClient(path)
                .GetPropertiesAsync(cancellationToken: cancellation);
            if (IsFolder(path, blob.Metadata))
                return null;
            var signs = BlobSigns.Of(
                blob.ContentLength,
                blob.CreatedOn,
                blob.ContentHash,
                blob.Metadata,
                blob.ContentType,
                blob.ContentEncoding,
                blob.ContentLanguage,
                blob.ContentDisposition,
                blob.CacheControl
            );
            return new(path, blob.ETag.Plain(), blob.LastModified, signs)
            {
                IsHeld = container.IsHeld(path, blob.Metadata),
            };
        }
        catch (RequestFailedException failure) when (failure.Status == 404)
        {
            return null;
        }
    }

    /// <summary>Those of the paths that have a blob.</summary>
    public static async Task<Dictionary<string, UploadedBlob>> FindAllAsync(
        this BlobContainerClient container,
        IEnumerable<string> paths,
        CancellationToken cancellation
    )
    {
        var wanted = paths.ToHashSet();
        if (wanted.Count <= MostFoundSingly)
        {
            var found = await Task.WhenAll(wanted.Select(path => container.FindAsync(path, cancellation)));
            return found.OfType<UploadedBlob>().ToDictionary(blob => blob.Path);
        }

        var shared = wanted.Aggregate((prefix, path) => prefix[..prefix.AsSpan().CommonPrefixLength(path)]);
        return await container
            .ListAsync(shared[..(shared.LastIndexOf('/') + 1)], cancellation)
            .Where(blob => wanted.Contains(blob.Path))
            .ToDictionaryAsync(blob => blob.Path, cancellationToken: cancellation);
    }

    public static IAsyncEnumerable<UploadedBlob> ListAsync(
        this BlobContainerClient container,
        string prefix,
        CancellationToken cancellation
    ) =>
        container
            .GetBlobsAsync(new GetBlobsOptions { Traits = BlobTraits.Metadata, Prefix = prefix }, cancellation)
            .Where(blob => !IsFolder(blob.Name, blob.Metadata))
            .Select(container.Listed);

    /// <summary>The blob with its <see cref="BlobSigns.Blocks"/>, which cost a call.</summary>
    public static async Task<UploadedBlob> WithBlocksAsync(
        this BlobContainerClient container,
        UploadedBlob blob,
        CancellationToken cancellation
    )
    {
        if (blob.Signs.Md5 is not null)
            return blob;
        try
        {
            BlockList list = await container
                .GetBlockBlobClient(blob.Path)
                .GetBlockListAsync(BlockListTypes.Committed, cancellationToken: cancellation);
            List<string> ids = [.. list.CommittedBlocks.Select(block => block.Name)];
            return blob with { Signs = blob.Signs with { Blocks = ids.Count == 0 ? null : BlobSigns.Hash(ids) } };
        }
        catch (RequestFailedException failure) when (failure.Status is 400 or 404 or 409)
        {
            // It is gone, or is no block blob.
            return blob;
        }
    }

    /// <summary>Like <see cref="Open"/>, in one call, for a blob that fits in memory.</summary>
    public static async Task<InputFile> FetchAsync(
        this BlobContainerClient container,
        string path,
        string etag,
        CancellationToken cancellation
    )
    {
        var options = new BlobDownloadOptions { Conditions = new() { IfMatch = new($"\"{etag}\"") } };
        using var download = (await container.GetBlobClient(path).DownloadStreamingAsync(options, cancellation)).Value;
        var content = GC.AllocateUninitializedArray<byte>(checked((int)download.Details.ContentLength));
        await download.Content.ReadExactlyAsync(content, cancellation);
        return InputFile.InMemory($"{container.Name}/{path}", content);
    }

    /// <summary>One version of a blob. Reading fails with 412 once the blob has been written again.</summary>
    /// <param name="opened">Sees each stream, so that its position can show progress.</param>
    public static InputFile Open(
        this BlobContainerClient container,
        string path,
        string etag,
        Action<Stream>? opened = null
    ) => new($"{container.Name}/{path}", () =>
        {
            var stream = new BlobRanges(container.GetBlobClient(path), etag);
            opened?.Invoke(stream);
            return stream;
        });

    /// <summary>Whether a read of <see cref="Open"/> failed because the blob was written again or deleted.</summary>
    public static bool IsBlobChanged(this RequestFailedException failure) =>
        failure.Status == 412 || (failure.Status == 404 && failure.ErrorCode != BlobErrorCode.ContainerNotFound);

    private static UploadedBlob Listed(this BlobContainerClient container, BlobItem item)
    {
        var blob = item.Properties;
        var metadata = item.Metadata ?? new Dictionary<string, string>();
        var signs = BlobSigns.Of(
            blob.ContentLength ?? 0,
            blob.CreatedOn,
            blob.ContentHash,
            metadata,
            blob.ContentType,
            blob.ContentEncoding,
            blob.ContentLanguage,
            blob.ContentDisposition,
            blob.CacheControl
        );
        return new(item.Name, blob.ETag!.Value.Plain(), blob.LastModified!.Value, signs)
        {
            IsHeld = container.IsHeld(item.Name, metadata),
        };
    }

    // It names the place, so that a copy made elsewhere with its metadata is not held.
    private static string HoldOf(this BlobContainerClient container, string path) =>
        BlobSigns.Hash([container.AccountName, container.Name, path]);

    private static bool IsHeld(this BlobContainerClient container, string path, IDictionary<string, string> metadata) =>
        metadata.TryGetValue(HoldKey, out var hold) && hold == container.HoldOf(path);

    private static bool IsFolder(string path, IDictionary<string, string>? metadata) =>
        path.EndsWith('/') || metadata?.ContainsKey("hdi_isfolder") == true;
}
