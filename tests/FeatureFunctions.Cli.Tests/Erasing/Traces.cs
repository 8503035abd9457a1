using System.Text;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using FeatureFunctions.Cli.Tests.Fixtures;

namespace FeatureFunctions.Cli.Tests.Erasing;

/// <summary>Searches all that <c>dev</c> stores for a text, the task hub too, but not the user's own uploads.</summary>
internal static class Traces
{
    /// <summary>Where the text is found.</summary>
    public static async Task<List<string>> OfAsync(string text, LiveProject project)
    {
        var found = new List<string>();
        var address = project.Dev.Address;
        using var duck = new Duck();
        var account = new BlobServiceClient(address.Storage);
        await foreach (
            var name in account
                .GetBlobContainersAsync()
                .Select(container => container.Name)
                .Where(name => name != "uploads")
        )
        {
            var container = account.GetBlobContainerClient(name);
            await foreach (var blob in container.GetBlobsAsync())
            {
                var content = (await container.GetBlobClient(blob.Name).DownloadContentAsync()).Value.Content.ToArray();
                var stored = blob.Name.EndsWith(".parquet")
                    ? RowsAsText(content, duck, project.Folder)
                    : Encoding.Latin1.GetString(content);
                if ($"{blob.Name} {stored}".Contains(text))
                    found.Add($"{name}/{blob.Name}");
            }
        }

        var tables = new TableServiceClient(address.Storage);
        await foreach (var table in tables.QueryAsync())
        {
            await foreach (var row in tables.GetTableClient(table.Name).QueryAsync<TableEntity>())
            {
                if (
                    row.Select(cell => cell.Value)
                        .Any(value =>
                            $"{(value is byte[] bytes ? Encoding.Latin1.GetString(bytes) : value)}".Contains(text)
                        )
                )
                    found.Add($"{table.Name}/{row.PartitionKey}/{row.RowKey}");
            }
        }

        using var online = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={address.Sqlite};Pooling=false");
        online.Open();
        using var copy = online.CreateCommand();
        copy.CommandText = "vacuum into $copy";
        var path = project.Folder.PathTo($"{Guid.NewGuid()}.db");
        copy.Parameters.AddWithValue("$copy", path);
        copy.ExecuteNonQuery();
        if (File.ReadAllText(path, Encoding.Latin1).Contains(text))
            found.Add("online store");
        return found;
    }

    private static string RowsAsText(byte[] parquet, Duck duck, ProjectFolder folder)
    {
        var path = folder.PathTo($"{Guid.NewGuid()}.parquet");
        File.WriteAllBytes(path, parquet);
        return string.Join(' ', duck.Query($"select t::varchar from '{path}' t"));
    }
}
