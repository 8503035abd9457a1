using System.Text.Json;
using System.Text.Json.Serialization;
using Azure.Data.Tables;
using Azure.Storage.Blobs;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>Which online store a folder's <c>dev</c> uses, and whether that store is level with history.</summary>
/// <remarks>
/// A store misses whatever happens while another is in use, keys that went included. So one that is not level is
/// emptied and filled again. It is noted as not level before anything writes to it, and as level only once it is
/// filled, so a start that is cut short does it all again.
/// </remarks>
internal sealed class DevOnlineStore
{
    private const int Format = 1;

    // Release 0.1.0 kept no choice. It left this blob while Cosmos was in use, and Tables therefore stale.
    private const string CosmosMarker = "dev/cosmos.v1";

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase, allowIntegerValues: false) },
    };

    private readonly DevFolder _folder;

    /// <summary>Makes the choice and notes it. The emulator must not have started, since it makes its folder.</summary>
    /// <param name="asked">Null keeps the folder's store.</param>
    public DevOnlineStore(DevFolder folder, OnlineStoreKind? asked)
    {
        _folder = folder;
        var isNewFolder = !Directory.Exists(folder.StorageFolder);
        if (isNewFolder)
            DeleteSqlite();

        var usual = isNewFolder ? OnlineStoreKind.Sqlite : OnlineStoreKind.Tables;
        var last = ReadChoice() ?? new Choice(Format, usual, IsLevel: true);
        Kind = asked ?? last.Store;

        // The Cosmos server keeps nothing over a restart.
        var isLost = Kind == OnlineStoreKind.Cosmos || (SqliteFile is not null && !File.Exists(SqliteFile));
        Note(isLevel: isNewFolder || (last.IsLevel && last.Store == Kind && !isLost));
    }

    public OnlineStoreKind Kind { get; }

    public bool IsLevel { get; private set; }

    /// <summary>Null with any other store.</summary>
    public string? SqliteFile =>
        Kind == OnlineStoreKind.Sqlite ? Path.Combine(_folder.SqliteFolder, "online.db") : null;

    /// <summary>
    /// Drops all items unless they are level. The host must not have started, and makes the store anew.
    /// </summary>
    /// <param name="storage">The emulator's connection string.</param>
    public async Task DropStaleItemsAsync(string storage, CancellationToken cancellation)
    {
        var work = new BlobContainerClient(storage, StoreNames.WorkContainer, new BlobClientOptions().OnLoopback());
        var marker = work.GetBlobClient(CosmosMarker);
        if (await marker.ExistsAsync(cancellation))
        {
            Note(isLevel: false);
            await marker.DeleteAsync(cancellationToken: cancellation);
        }
        if (IsLevel)
            return;

        var table = new TableClient(storage, StoreNames.OnlineTable, new TableClientOptions().OnLoopback());
        await table.DeleteAsync(cancellation);
        DeleteSqlite();
    }

    public void NoteFilled() => Note(isLevel: true);

    private void DeleteSqlite()
    {
        if (Directory.Exists(_folder.SqliteFolder))
            Directory.Delete(_folder.SqliteFolder, recursive: true);
    }

    private void Note(bool isLevel)
    {
        IsLevel = isLevel;
        var file = _folder.OnlineChoiceFile;
        File.WriteAllText(file + ".new", JsonSerializer.Serialize(new Choice(Format, Kind, isLevel), Json));
        File.Move(file + ".new", file, overwrite: true);
    }

    private Choice? ReadChoice()
    {
        var file = _folder.OnlineChoiceFile;
        if (!File.Exists(file))
            return null;
        try
        {
            using var document = JsonDocument.Parse(File.ReadAllText(file));
            StoredFormat.RequireAtMost(Format, document.RootElement.GetProperty("format").GetInt32(), file);
            return document.Deserialize<Choice>(Json);
        }
        catch (Exception damage) when (damage is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            // No store can be trusted, and history can fill any.
            return new Choice(Format, OnlineStoreKind.Sqlite, IsLevel: false);
        }
    }

    private sealed record Choice(int Format, OnlineStoreKind Store, bool IsLevel);
}
