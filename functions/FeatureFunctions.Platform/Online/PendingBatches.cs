using Azure.Data.Tables;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Which batches of the inbox each shard has yet to put online. A row is there before its batch is acknowledged, and
/// goes once the shard's keys are written. So a row that grows old tells of a signal that is lost or held up. It is a
/// table because a table is cheap enough to ask every few seconds, which a listing of the inbox is not.
/// </summary>
internal sealed class PendingBatches(TableClient table)
{
    private const int Format = 1;
    private const string Partition = "pending";
    private const int PageRows = 1000;

    public Task AddAsync(Shard shard, string batch, CancellationToken cancellation) =>
        table.UpsertEntityAsync(
            new TableEntity(Partition, Prefix(shard) + batch) { ["Format"] = Format },
            TableUpdateMode.Replace,
            cancellation
        );

    public Task RemoveAsync(Shard shard, IEnumerable<string> batches, CancellationToken cancellation) =>
        Pipelines.ForEachAsync(
            batches,
            batch => table.DeleteEntityAsync(Partition, Prefix(shard) + batch, cancellationToken: cancellation),
            cancellation
        );

    /// <summary>The shard's oldest batches, up to a page of them.</summary>
    public async Task<List<string>> OfAsync(Shard shard, CancellationToken cancellation) =>
        [.. (await PageAsync(Prefix(shard), End(shard), cancellation)).Select(row => row.Batch)];

    /// <summary>When each shard's oldest batch was stored. One call, unless some shard is far behind.</summary>
    public async Task<Dictionary<Shard, DateTimeOffset>> OldestAsync(CancellationToken cancellation)
    {
        var oldest = new Dictionary<Shard, DateTimeOffset>();
        var after = "";
        while (true)
        {
            var page = await PageAsync(after, null, cancellation);
            foreach (var (shard, batch) in page)
                oldest.TryAdd(shard, Micros.ToDateTime(Inbox.StampOf(batch)));
            if (page.Count < PageRows)
                return oldest;
            after = End(page[^1].Shard);
        }
    }

    private ValueTask<List<(Shard Shard, string Batch)>> PageAsync(
        string after,
        string? before,
        CancellationToken cancellation
    )
    {
        var filter = TableClient.CreateQueryFilter($"PartitionKey eq {Partition} and RowKey gt {after}");
        if (before is not null)
            filter += TableClient.CreateQueryFilter($" and RowKey lt {before}");
        return table
            .QueryAsync<TableEntity>(filter, PageRows, cancellationToken: cancellation)
            .Take(PageRows)
            .Select(Read)
            .ToListAsync(cancellation);
    }

    private static (Shard Shard, string Batch) Read(TableEntity row)
    {
        StoredFormat.RequireAtMost(Format, row.GetInt32("Format"), "The note of a batch that is not online");
        var parts = row.RowKey.Split('|');
        return (Shard.Parse(parts[0]), parts[1]);
    }

    private static string Prefix(Shard shard) => $"{shard.Key}|";

    private static string End(Shard shard) => $"{Prefix(shard)}~";
}
