using System.Net;
using System.Text.Json;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Storage.Cosmos;

/// <summary>Uses the stream API, where a miss or a lost race is a status and costs no exception.</summary>
internal sealed class CosmosOnlineStore(Lazy<Container> container) : IOnlineStore
{
    private const int Format = 1;

    public int KeysAtOnce => 32;

    public Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, ReadOneAsync, cancellation);

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        PointCalls.EachAsync(writes, TryWriteOneAsync, cancellation);

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, DeleteOneAsync, cancellation);

    private async Task<OnlineItem?> ReadOneAsync(OnlineAddress address, CancellationToken cancellation)
    {
        var id = OnlineItemId.Of(address);
        using var response = await container.Value.ReadItemStreamAsync(
            id,
            new PartitionKey(id),
            cancellationToken: cancellation
        );
        if (IsMissingItem(response))
            return null;

        using var document = await JsonDocument.ParseAsync(
            response.EnsureSuccessStatusCode().Content,
            cancellationToken: cancellation
        );
        StoredFormat.RequireAtMost(
            Format,
            document.RootElement.GetProperty("format").GetInt32(),
            "An item of the online store"
        );
        return new OnlineItem(document.RootElement.GetProperty("content").GetBytesFromBase64(), response.Headers.ETag);
    }

    private async Task<bool> TryWriteOneAsync(OnlineWrite write, CancellationToken cancellation)
    {
        var (address, content, etag) = write;
        var id = OnlineItemId.Of(address);
        using var body = new MemoryStream(
            JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    id,
                    format = Format,
                    view = address.View,
                    content,
                }
            )
        );
        using var response = await (
            etag is null
                ? container.Value.CreateItemStreamAsync(body, new PartitionKey(id), cancellationToken: cancellation)
                : container.Value.ReplaceItemStreamAsync(
                    body,
                    id,
                    new PartitionKey(id),
                    new ItemRequestOptions { IfMatchEtag = etag },
                    cancellation
                )
        );
        if (
            response.StatusCode is HttpStatusCode.Conflict or HttpStatusCode.PreconditionFailed
            || (etag is not null && IsMissingItem(response))
        )
            return false;

        response.EnsureSuccessStatusCode();
        return true;
    }

    private async Task<bool> DeleteOneAsync(OnlineAddress address, CancellationToken cancellation)
    {
        var id = OnlineItemId.Of(address);
        using var response = await container.Value.DeleteItemStreamAsync(
            id,
            new PartitionKey(id),
            cancellationToken: cancellation
        );
        return !IsMissingItem(response) && response.EnsureSuccessStatusCode().IsSuccessStatusCode;
    }

    // A 404 with a substatus is a fault, such as a missing container, and must not pass for an unknown key.
    private static bool IsMissingItem(ResponseMessage response) =>
        response.StatusCode == HttpStatusCode.NotFound && response.Headers["x-ms-substatus"] is null or "0";
}
