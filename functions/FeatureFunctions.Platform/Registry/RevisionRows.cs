using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using Azure;
using Azure.Data.Tables;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Registry;

/// <param name="Content">The partition that holds its chunks, which is new for each attempt to add a revision.</param>
internal sealed record RevisionHead(int Revision, DateTimeOffset AppliedAt, string Content, int Chunks);

/// <summary>
/// How revisions lie in the table. The files are gzipped JSON, cut into rows that are written first;
/// one head row, which only one writer can insert, then makes the whole revision visible.
/// </summary>
internal sealed class RevisionRows(TableClient table)
{
    private const int Format = 1;
    private const string Heads = "revisions";

    // A binary property holds 64 KiB.
    private const int ChunkBytes = 60_000;

    public async Task<RevisionHead?> LatestAsync(CancellationToken cancellation)
    {
        var heads = table.QueryAsync<TableEntity>(
            row => row.PartitionKey == Heads,
            maxPerPage: 1,
            cancellationToken: cancellation
        );
        return await heads.FirstOrDefaultAsync(cancellation) is { } newest ? Head(newest) : null;
    }

    public async Task<RevisionHead?> FindAsync(int revision, CancellationToken cancellation) =>
        await table.GetEntityIfExistsAsync<TableEntity>(Heads, NewestFirst(revision), cancellationToken: cancellation)
            is { HasValue: true } row
            ? Head(row.Value!)
            : null;

    public async Task<DefinitionFiles> ReadAsync(RevisionHead head, CancellationToken cancellation)
    {
        using var packed = new MemoryStream();
        var chunks = 0;
        var filter = TableClient.CreateQueryFilter($"PartitionKey eq {head.Content}");
        await foreach (var row in table.QueryAsync<TableEntity>(filter, cancellationToken: cancellation))
        {
            packed.Write(row.GetBinary("Data"));
            chunks++;
        }
        if (chunks != head.Chunks)
            throw new InvalidDataException(
                $"Revision {head.Revision} of the definitions has {chunks} of its {head.Chunks} rows in "
                    + $"table '{table.Name}'."
            );
        packed.Position = 0;
        using var json = new GZipStream(packed, CompressionMode.Decompress);
        var files = JsonSerializer.Deserialize<StoredFiles>(json)!;
        return new(files.Yaml, files.Lookups);
    }

    public async Task<bool> TryAddAsync(
        int revision,
        DateTimeOffset now,
        DefinitionFiles files,
        CancellationToken cancellation
    )
    {
        var content = $"content_{Guid.NewGuid():N}";
        TableEntity[] chunks =
        [
            .. Pack(files)
                .Chunk(ChunkBytes)
                .Select((data, i) => new TableEntity(content, Sortable(i)) { ["Data"] = data }),
        ];
        foreach (var chunk in chunks)
            await table.UpsertEntityAsync(chunk, TableUpdateMode.Replace, cancellation);
        try
        {
            await table.AddEntityAsync(
                new TableEntity(Heads, NewestFirst(revision))
                {
                    ["Format"] = Format,
                    ["Revision"] = revision,
                    ["AppliedAt"] = now,
                    ["Content"] = content,
                    ["Chunks"] = chunks.Length,
                },
                cancellation
            );
            return true;
        }
        catch (Exception) when (!cancellation.IsCancellationRequested)
        {
            // A conflict may be with our own insert, whose reply was lost, and a failure may hide a success. The row
            // tells.
            if (await FindAsync(revision, cancellation) is not { } head)
                throw;
            if (head.Content == content)
                return true;
        }
        foreach (var chunk in chunks)
            await table.DeleteEntityAsync(content, chunk.RowKey, ETag.All, cancellation);
        return false;
    }

    private static byte[] Pack(DefinitionFiles files)
    {
        using var packed = new MemoryStream();
        using (var json = new GZipStream(packed, CompressionLevel.Optimal))
            JsonSerializer.Serialize(json, new StoredFiles(files.Yaml, files.Lookups));
        return packed.ToArray();
    }

    private static RevisionHead Head(TableEntity row)
    {
        StoredFormat.RequireAtMost(Format, row.GetInt32("Format"), "A revision of the definitions");
        return new(
            row.GetInt32("Revision")!.Value,
            row.GetDateTimeOffset("AppliedAt")!.Value,
            row.GetString("Content"),
            row.GetInt32("Chunks")!.Value
        );
    }

    private static string NewestFirst(int revision) => Sortable((long)int.MaxValue - revision);

    private static string Sortable(long number) => number.ToString("D10", CultureInfo.InvariantCulture);

    // Apart from DefinitionFiles, so that a change to that record cannot change what is stored.
    private sealed record StoredFiles(string Yaml, IReadOnlyDictionary<string, string> Lookups);
}
