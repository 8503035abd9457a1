namespace FeatureFunctions.Platform.Storage;

/// <summary>The containers and tables that a deployment must declare.</summary>
internal static class StoreNames
{
    public const string UploadsContainer = "uploads";
    public const string RequestsContainer = "requests";
    public const string TrainingSetsContainer = "training-sets";
    public const string OfflineContainer = "offline";
    public const string ModelsContainer = "models";
    public const string WorkContainer = "work";

    public const string RegistryTable = "registry";
    public const string JobsTable = "jobs";
    public const string OnlineTable = "online";

    public const string CosmosDatabase = "featurefunctions";
    public const string CosmosContainer = "online";
    public const string CosmosPartitionKey = "/id";

    public static IReadOnlyList<string> Containers { get; } =
    [UploadsContainer, RequestsContainer, TrainingSetsContainer, OfflineContainer, ModelsContainer, WorkContainer];

    public static IReadOnlyList<string> Tables { get; } = [RegistryTable, JobsTable, OnlineTable];
}
