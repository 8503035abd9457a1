using System.Globalization;
using System.Text;
using Azure;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

/// <summary>
/// Takes a file in numbered blocks, for callers who cannot reach storage. No job sees any of it before the commit.
/// </summary>
internal sealed class UploadRoutes(Stores stores, IRegistry registry, JobClaims claims, UploadQueue queue)
{
    public const int LargestBlock = 16 * 1024 * 1024,
        MostBlocks = 50_000;

    [Function("PutUploadBlock")]
    public async Task<IResult> PutAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "put", Route = "uploads/{source}")] HttpRequest request,
        string source,
        CancellationToken cancellation
    )
    {
        var blob = await BlobAsync(request, source, cancellation);
        var id = BlockId(request, Number(request, "block", MostBlocks - 1));
        var content = await request.ReadBodyAsync(LargestBlock, cancellation);
        if (content.IsEmpty)
            throw new UserErrorException("A block may not be empty.");
        await blob.StageBlockAsync(id, new BinaryData(content).ToStream(), cancellationToken: cancellation);
        return Results.NoContent();
    }

    [Function("CommitUpload")]
    public async Task<IResult> CommitAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "post", Route = "uploads/{source}")] HttpRequest request,
        string source,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var blob = await BlobAsync(request, source, cancellation);
        var blocks = Number(request, "blocks", MostBlocks);
        if (blocks == 0)
            throw new UserErrorException("The file is empty.");
        try
        {
            await blob.CommitBlockListAsync(
                [.. Enumerable.Range(0, blocks).Select(block => BlockId(request, block))],
                metadata: stores.Uploads.NewMetadata(blob.Name, isHeld: false),
                cancellationToken: cancellation
            );
        }
        catch (RequestFailedException failure) when (failure.ErrorCode == BlobErrorCode.InvalidBlockList)
        {
            throw new RefusedException(
                $"Not all {blocks} blocks of this upload are there, or another upload of that name came between. "
                    + "Send the file again."
            );
        }
        var job = await claims.ForBlobAsync(JobKind.Upload, blob.Name, cancellation);
        await client.StartInTurnAsync(queue, [job], cancellation);
        return ApiJson.Result(job, StatusCodes.Status202Accepted);
    }

    private static int Number(HttpRequest request, string name, int most) =>
        int.TryParse(request.Required(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        && number <= most
            ? number
            : throw new UserErrorException($"The parameter '{name}' is a number from 0 to {most}.");

    // All of a blob's block ids must have one length, and the Azure SDK's own are 48 bytes.
    private static string BlockId(HttpRequest request, int block)
    {
        if (!Guid.TryParse(request.Required("upload"), out var upload))
            throw new UserErrorException(
                "The parameter 'upload' is a UUID of your choice, the same for all requests of one upload."
            );
        var id = string.Create(CultureInfo.InvariantCulture, $"{upload:N}{block:D16}");
        return Convert.ToBase64String(Encoding.ASCII.GetBytes(id));
    }

    private async Task<BlockBlobClient> BlobAsync(HttpRequest request, string source, CancellationToken cancellation)
    {
        var folder = await registry.WithRecentAsync(
            project => Task.FromResult(project.Source(source).Name),
            cancellation
        );
        return stores.Uploads.GetBlockBlobClient(UploadedBlobs.Checked($"{folder}/{request.Required("name")}"));
    }
}
