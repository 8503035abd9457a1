namespace FeatureFunctions.Cli.Tests.Infra;

/// <summary>Azure's built-in roles, as its documentation lists them.</summary>
internal static class Roles
{
    public const string BlobOwner = "b7e6dc6d-f1e8-4753-8033-0f276bb0955b";
    public const string BlobContributor = "ba92f5b4-2d11-453d-a403-e96b0029c9fe";
    public const string BlobReader = "2a2b9908-6ea1-4ae2-8e65-a410df84e7d1";
    public const string BlobDelegator = "db58b8e5-c6ad-4a2a-8342-4190687cbf4a";
    public const string QueueContributor = "974c5e8b-45b9-4653-ba55-5f855dd0fb88";
    public const string TableContributor = "0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3";
    public const string TableReader = "76199698-9eea-4c19-bc75-cec21354c6b6";
    public const string EventReceiver = "a638d3c7-ab3a-418d-83e6-5f17a39d4fde";
    public const string EventSender = "2b629674-e913-4c01-ae53-ef4638d8f975";
    public const string MetricsPublisher = "3913510d-42f4-4e42-8a64-420c390055eb";
    public const string SecretsUser = "4633458b-17de-408a-b874-0445c86b69e6";
    public const string DataScientist = "f6c7c914-8db3-469d-8ca1-694a8f32e121";
    public const string CosmosReader = "00000000-0000-0000-0000-000000000001";
    public const string CosmosContributor = "00000000-0000-0000-0000-000000000002";
}
