using System.Security.Cryptography;
using System.Text;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input;

namespace FeatureFunctions.Platform.Intake;

/// <summary>One version of a blob that a user put in a container.</summary>
internal sealed record UploadedBlob(string Path, string ETag, DateTimeOffset Modified)
{
    /// <summary>The first folder of the path: the source, or the service, that it is meant for.</summary>
    public string Subject =>
        Path.Contains('/', StringComparison.Ordinal) ? Path[..Path.IndexOf('/', StringComparison.Ordinal)] : "";

    /// <summary>The same however often, and by whichever trigger, this version is noticed.</summary>
    public string JobId(string prefix) =>
        $"{prefix}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{Path}\n{ETag}")))[..20]}";

    /// <summary>
    /// Storage keeps the time to the second only, so within that second the moment of noticing orders the uploads.
    /// </summary>
    public DateTimeOffset Arrival(DateTimeOffset now) =>
        new(
            Math.Clamp(
                now.UtcTicks,
                Modified.UtcTicks,
                Modified.UtcTicks + TimeSpan.TicksPerSecond - TimeSpan.TicksPerMicrosecond
            ),
            TimeSpan.Zero
        );
}

internal static class UploadedBlobs
{
    private const int ReadBlock = 16 * 1024 * 1024;
    public const int LongestPath = 1024;

    public static string Plain(this ETag etag) => etag.ToString().Trim('"');

    /// <summary>
    /// A path that a caller chose. On the way to storage, dots and backslashes could lead out of its folder.
    /// </summary>
    public static string Checked(string path) =>
        path.Length > LongestPath
        || path.Any(letter => letter == '\\' || char.IsControl(letter))
        || path.Split('/').Any(part => part.Length == 0 || part.EndsWith('.'))
            ? throw new UserErrorException(
                $"'{path}' cannot be a blob's path. It may have up to {LongestPath} characters, "
                    + $"no backslash or control character, and no part that is empty or ends in a dot."
            )
            : path;

    public static async Task<UploadedBlob?> FindAsync(
        this BlobContainerClient container,
        string path,
        CancellationToken cancellation
    )
    {
        try
        {
            BlobProperties properties = await container
                .GetBlobClient(path)
                .GetPropertiesAsync(cancellationToken: cancellation);
            return IsFolder(path, properties.Metadata)
                ? null
                : new(path, properties.ETag.Plain(), properties.LastModified);
        }
        catch (RequestFailedException failure) when (failure.Status == 404)
        {
            return null;
        }
    }

    public static IAsyncEnumerable<UploadedBlob> ListAsync(
        this BlobContainerClient container,
        string prefix,
        CancellationToken cancellation
    ) =>
        container
            .GetBlobsAsync(new GetBlobsOptions { Traits = BlobTraits.Metadata, Prefix = prefix }, cancellation)
            .Where(blob => !IsFolder(blob.Name, blob.Metadata))
            .Select(blob => new UploadedBlob(
                blob.Name,
                blob.Properties.ETag!.Value.Plain(),
                blob.Properties.LastModified!.Value
            ));

    /// <summary>One version of a blob. Reading fails with 412 once the blob has been written again.</summary>
    /// <param name="opened">Sees each stream, so that its position can show progress.</param>
    public static InputFile Open(
        this BlobContainerClient container,
        string path,
        string etag,
        Action<Stream>? opened = null
    ) => new($"{container.Name}/{path}", () =>
        {
            var stream = container
                .GetBlobClient(path)
                .OpenRead(
                    new BlobOpenReadOptions(allowModifications: false)
                    {
                        BufferSize = ReadBlock,
                        Conditions = new() { IfMatch = new($"\"{etag}\"") },
                    }
                );
            opened?.Invoke(stream);
            return stream;
        });

    /// <summary>Whether a read of <see cref="Open"/> failed because the blob was written again or deleted.</summary>
    public static bool IsBlobChanged(this RequestFailedException failure) =>
        failure.Status == 412 || (failure.Status == 404 && failure.ErrorCode != BlobErrorCode.ContainerNotFound);

    private static bool IsFolder(string path, IDictionary<string, string>? metadata) =>
        path.EndsWith('/') || metadata?.ContainsKey("hdi_isfolder") == true;
}
