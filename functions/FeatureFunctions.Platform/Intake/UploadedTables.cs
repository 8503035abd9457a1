using System.Collections.Concurrent;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Input.Folders;

namespace FeatureFunctions.Platform.Intake;

/// <summary>Finds the blobs that lie in a Delta or an Iceberg table. It looks at each folder once.</summary>
internal sealed class UploadedTables(BlobContainerClient container)
{
    private readonly ConcurrentDictionary<string, Lazy<Task<TableFolder?>>> _folders = new();

    public async Task RefuseAsync(string path, CancellationToken cancellation)
    {
        if (await TableOfAsync(path, cancellation) is not { } table)
            return;

        // A writer puts a table's files before its log, so some may have come in as a plain folder's.
        var remedy = table.Root.TrimEnd('/').Split('/', 2) is [var source, var folder]
            ? $"'featurefn withdraw {source} {folder}'"
            : "'featurefn withdraw'";
        throw new RefusedException(
            $"{table.Reason(container.Name + "/")} If files of it were taken in before its log came, take them back with {remedy}."
        );
    }

    private async Task<TableFolder?> TableOfAsync(string path, CancellationToken cancellation)
    {
        if (TableFolder.ShownBy(path) is { } own)
            return own;
        if (Path.GetExtension(path) is not (".parquet" or ".avro" or ".orc"))
            return null;

        // Partitions lie within a table, and may be thousands.
        var folder = "";
        foreach (var name in path.Split('/')[..^1])
        {
            folder += name + "/";
            if (name.Contains('=', StringComparison.Ordinal))
                continue;
            if (await _folders.GetOrAdd(folder, root => new(() => TableAtAsync(root, cancellation))).Value is { } table)
                return table;
        }
        return null;
    }

    private async Task<TableFolder?> TableAtAsync(string folder, CancellationToken cancellation)
    {
        return await Paths(TableFolder.DeltaLog)
            .Concat(Paths(TableFolder.IcebergMetadata + "/"))
            .Select(TableFolder.ShownBy)
            .FirstOrDefaultAsync(table => table?.Root == folder, cancellation);

        IAsyncEnumerable<string> Paths(string start) =>
            container
                .GetBlobsAsync(new GetBlobsOptions { Prefix = folder + start }, cancellation)
                .Select(blob => blob.Name);
    }
}
