using System.Net;
using System.Text.Json;
using Microsoft.Azure.Cosmos;

namespace FeatureFunctions.Platform.Storage.Cosmos;

/// <summary>Uses the stream API, where a miss or a lost race is a status and costs no exception.</summary>
internal sealed class CosmosOnlineStore(Lazy<Container> container, CosmosCaller caller) : IOnlineStore
{
    private const int Format = 1;

    public int KeysAtOnce => 256;

    public Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, ReadOneAsync, cancellation, caller.AtOnce(addresses.Count));

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        PointCalls.EachAsync(writes, TryWriteOneAsync, cancellation, caller.AtOnce(writes.Count));

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, DeleteOneAsync, cancellation, caller.AtOnce(addresses.Count));

    private async Task<OnlineItem?> ReadOneAsync(OnlineAddress address, CancellationToken cancellation)
    {
        var id = OnlineItemId.Of(address);
        using var response = await caller.SendAsync(
            () => container.Value.ReadItemStreamAsync(id, new PartitionKey(id), cancellationToken: cancellation),
            isWrite: false,
            cancellation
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

    private Task<bool> TryWriteOneAsync(OnlineWrite write, CancellationToken cancellation)
    {
        var id = OnlineItemId.Of(write.Address);
        var body = JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                id,
                format = Format,
                view = write.Address.View,
                content = write.Content,
            }
        );
        return write.ETag is null
            ? TryCreateAsync(id, body, cancellation)
            : TryReplaceAsync(id, body, write.ETag, cancellation);
    }

    // A throttled create is not reported as lost, since its caller would conclude that the item is there.
    private async Task<bool> TryCreateAsync(string id, byte[] body, CancellationToken cancellation)
    {
        using var response = await caller.SendAsync(
            () =>
                container.Value.CreateItemStreamAsync(
                    new MemoryStream(body),
                    new PartitionKey(id),
                    cancellationToken: cancellation
                ),
            isWrite: true,
            cancellation
        );
        if (response.StatusCode == HttpStatusCode.Conflict)
            return false;

        response.EnsureSuccessStatusCode();
        return true;
    }

    // Waiting here would lose the race anyway. A caller that takes turns waits for its next, and reads again.
    private async Task<bool> TryReplaceAsync(string id, byte[] body, string etag, CancellationToken cancellation)
    {
        var sender = caller.TakesTurns ? caller with { Patience = TimeSpan.Zero } : caller;
        var condition = new ItemRequestOptions { IfMatchEtag = etag };
        using var response = await sender.SendAsync(
            () =>
                container.Value.ReplaceItemStreamAsync(
                    new MemoryStream(body),
                    id,
                    new PartitionKey(id),
                    condition,
                    cancellation
                ),
            isWrite: true,
            cancellation
        );
        var yields = caller.TakesTurns && response.StatusCode == HttpStatusCode.TooManyRequests;
        if (yields || response.StatusCode == HttpStatusCode.PreconditionFailed || IsMissingItem(response))
            return false;

        response.EnsureSuccessStatusCode();
        return true;
    }

    private async Task<bool> DeleteOneAsync(OnlineAddress address, CancellationToken cancellation)
    {
        var id = OnlineItemId.Of(address);
        using var response = await caller.SendAsync(
            () => container.Value.DeleteItemStreamAsync(id, new PartitionKey(id), cancellationToken: cancellation),
            isWrite: true,
            cancellation
        );
        if (IsMissingItem(response))
            return false;

        response.EnsureSuccessStatusCode();
        return true;
    }

    // A 404 with a substatus is a fault, such as a missing container, and must not pass for an unknown key.
    private static bool IsMissingItem(ResponseMessage response) =>
        response.StatusCode == HttpStatusCode.NotFound && response.Headers["x-ms-substatus"] is null or "0";
}
