using FeatureFunctions.Core;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Cli.Connecting;

/// <summary>One deployment of profiles.yaml. Azure accounts are reached with the user's sign-in.</summary>
internal sealed record Profile(Uri Url)
{
    public SecretReference? Key { get; init; }

    public string? StorageAccount { get; init; }

    /// <summary>In place of <see cref="StorageAccount"/>, as for an app under <c>func start</c>.</summary>
    public SecretReference? StorageConnection { get; init; }

    /// <summary>Null when the online store is Azure Tables.</summary>
    public string? CosmosAccount { get; init; }

    public string? EventHubNamespace { get; init; }

    public string? EventHub { get; init; }

    public PlatformSettings ToSettings() =>
        new()
        {
            StorageConnectionString = StorageConnection?.Read(),
            BlobEndpoint = StorageAccount is null ? null : new Uri($"https://{StorageAccount}.blob.core.windows.net"),
            TableEndpoint = StorageAccount is null ? null : new Uri($"https://{StorageAccount}.table.core.windows.net"),
            Online = CosmosAccount is null ? OnlineStoreKind.Tables : OnlineStoreKind.Cosmos,
            CosmosEndpoint = CosmosAccount is null ? null : new Uri($"https://{CosmosAccount}.documents.azure.com"),
        };
}

/// <summary>The name of the environment variable that holds a secret.</summary>
internal sealed record SecretReference(string Variable)
{
    public string Read() =>
        Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } secret
            ? secret
            : throw new UserErrorException($"The profile reads the environment variable {Variable}, which is not set.");
}
