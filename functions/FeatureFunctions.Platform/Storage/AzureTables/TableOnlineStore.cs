using Azure;
using Azure.Data.Tables;

namespace FeatureFunctions.Platform.Storage.AzureTables;

/// <summary>
/// Gives each item a partition of its own, so that load spreads, and cuts its content into properties.
/// </summary>
internal sealed class TableOnlineStore(TableClient table) : IOnlineStore
{
    private const int Format = 1;
    private const string RowKey = "item";
    private const int LargestProperty = 64 * 1024;

    public int KeysAtOnce => 64;

    public Task<OnlineItem?[]> ReadAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, ReadOneAsync, cancellation);

    public Task<bool[]> TryWriteAsync(IReadOnlyList<OnlineWrite> writes, CancellationToken cancellation) =>
        PointCalls.EachAsync(writes, TryWriteOneAsync, cancellation);

    public Task DeleteAsync(IReadOnlyList<OnlineAddress> addresses, CancellationToken cancellation) =>
        PointCalls.EachAsync(addresses, DeleteOneAsync, cancellation);

    private async Task<OnlineItem?> ReadOneAsync(OnlineAddress address, CancellationToken cancellation)
    {
        var found = await table.GetEntityIfExistsAsync<TableEntity>(
            OnlineItemId.Of(address),
            RowKey,
            cancellationToken: cancellation
        );
        if (!found.HasValue)
        {
            // A missing table is a fault, and must not pass for an unknown key.
            var answer = found.GetRawResponse();
            if (answer.Content.ToMemory().Span.IndexOf("TableNotFound"u8) >= 0)
                throw new RequestFailedException(
                    answer.Status,
                    $"There is no table '{table.Name}'.",
                    "TableNotFound",
                    null
                );
            return null;
        }

        var row = found.Value!;
        StoredFormat.RequireAtMost(Format, row.GetInt32("Format"), "An item of the online store");
        var content = new byte[row.GetInt32("Length")!.Value];
        for (var start = 0; start < content.Length; start += LargestProperty)
            row.GetBinary(PartName(start)).CopyTo(content, start);
        return new OnlineItem(content, row.ETag.ToString());
    }

    private async Task<bool> TryWriteOneAsync(OnlineWrite write, CancellationToken cancellation)
    {
        var (address, content, etag) = write;
        var row = new TableEntity(OnlineItemId.Of(address), RowKey)
        {
            ["Format"] = Format,
            ["Length"] = content.Length,
        };
        for (var start = 0; start < content.Length; start += LargestProperty)
            row[PartName(start)] = content[start..Math.Min(start + LargestProperty, content.Length)];

        try
        {
            if (etag is null)
                await table.AddEntityAsync(row, cancellation);
            else
                await table.UpdateEntityAsync(row, new ETag(etag), TableUpdateMode.Replace, cancellation);
            return true;
        }
        catch (RequestFailedException failure)
            when (failure.Status == 412
                || failure.ErrorCode is "EntityAlreadyExists" or "ResourceNotFound" or "EntityNotFound"
            )
        {
            return false;
        }
    }

    private Task<Response> DeleteOneAsync(OnlineAddress address, CancellationToken cancellation) =>
        table.DeleteEntityAsync(OnlineItemId.Of(address), RowKey, ETag.All, cancellation);

    private static string PartName(int start) => $"Part{start / LargestProperty}";
}
