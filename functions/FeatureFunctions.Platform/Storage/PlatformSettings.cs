using System.Globalization;
using FeatureFunctions.Core;
using Microsoft.Extensions.Configuration;

namespace FeatureFunctions.Platform.Storage;

internal enum OnlineStoreKind
{
    Tables,
    Cosmos,
    Sqlite,
}

/// <summary>
/// Where a deployment's stores are. Each connection is written as Azure Functions writes them: a connection string
/// under its name, or endpoints below its name, which are then reached with an identity.
/// </summary>
/// <remarks>Not a record, whose generated text would show the connection strings.</remarks>
internal sealed class PlatformSettings
{
    /// <summary>Also the <c>Connection</c> of the blob trigger.</summary>
    public const string StorageSetting = "FeatureStorage";
    public const string BlobEndpointSetting = StorageSetting + ":blobServiceUri";
    public const string TableEndpointSetting = StorageSetting + ":tableServiceUri";
    public const string CosmosSetting = "FeatureCosmos";
    public const string CosmosEndpointSetting = CosmosSetting + ":accountEndpoint";
    public const string OnlineSetting = "FeatureFunctions:Online";
    public const string CosmosThroughputSetting = "FeatureFunctions:CosmosThroughput";
    public const string WriteRateSetting = "FeatureFunctions:JobWritesPerSecond";

    /// <summary>Only the local host sets it. The published app lacks SQLite's native library.</summary>
    public const string SqliteSetting = "FeatureFunctions:SqliteFile";

    /// <summary>
    /// Like every setting that a trigger names, it has no section: the scale controller that wakes the app cannot read
    /// those.
    /// </summary>
    public const string SweepScheduleSetting = "FeatureSweepSchedule";

    public string? StorageConnectionString { get; init; }

    public Uri? BlobEndpoint { get; init; }

    public Uri? TableEndpoint { get; init; }

    public OnlineStoreKind Online { get; init; }

    public string? CosmosConnectionString { get; init; }

    public Uri? CosmosEndpoint { get; init; }

    public string? SqliteFile { get; init; }

    /// <summary>The container's request units a second. Null has them read from the container.</summary>
    public int? CosmosThroughput { get; init; }

    /// <summary>
    /// A budget in writes a second, for any store and in place of that in request units. 0 is no limit.
    /// </summary>
    public int? WriteRate { get; init; }

    public bool NeedsIdentity =>
        StorageConnectionString is null || (Online == OnlineStoreKind.Cosmos && CosmosConnectionString is null);

    public static PlatformSettings From(IConfiguration configuration)
    {
        var settings = new PlatformSettings
        {
            StorageConnectionString = Text(StorageSetting),
            BlobEndpoint = Endpoint(BlobEndpointSetting),
            TableEndpoint = Endpoint(TableEndpointSetting),
            CosmosConnectionString = Text(CosmosSetting),
            CosmosEndpoint = Endpoint(CosmosEndpointSetting),
            SqliteFile = Text(SqliteSetting),
            CosmosThroughput = Number(
                CosmosThroughputSetting,
                least: 1,
                "a whole number of request units a second, above 0"
            ),
            WriteRate = Number(WriteRateSetting, least: 0, "a whole number, or 0 for no limit"),
            Online = Text(OnlineSetting)?.ToLowerInvariant() switch
            {
                null => (Text(CosmosSetting) ?? Text(CosmosEndpointSetting)) is null
                    ? OnlineStoreKind.Tables
                    : OnlineStoreKind.Cosmos,
                "tables" => OnlineStoreKind.Tables,
                "cosmos" => OnlineStoreKind.Cosmos,
                "sqlite" when Text(SqliteSetting) is not null => OnlineStoreKind.Sqlite,
                _ => throw new UserErrorException($"The setting {OnlineSetting} must be 'tables' or 'cosmos'."),
            },
        };
        if (settings is { StorageConnectionString: null } and ({ BlobEndpoint: null } or { TableEndpoint: null }))
            throw new UserErrorException(
                $"Set {StorageSetting} to a connection string, or set both {BlobEndpointSetting} and "
                    + $"{TableEndpointSetting}."
            );
        if (settings is { Online: OnlineStoreKind.Cosmos, CosmosConnectionString: null, CosmosEndpoint: null })
            throw new UserErrorException(
                $"The online store is Cosmos DB, so set {CosmosSetting} to a connection string, "
                    + $"or set {CosmosEndpointSetting}."
            );
        return settings;

        string? Text(string name) => string.IsNullOrWhiteSpace(configuration[name]) ? null : configuration[name];

        int? Number(string name, int least, string allowed)
        {
            if (Text(name) is not { } text)
                return null;
            return
                int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number >= least
                ? number
                : throw new UserErrorException($"The setting {name} must be {allowed}.");
        }

        Uri? Endpoint(string name)
        {
            if (Text(name) is not { } text)
                return null;
            return Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri.Scheme == Uri.UriSchemeHttps
                ? uri
                : throw new UserErrorException($"The setting {name} must be an https URL.");
        }
    }
}
