namespace FeatureFunctions.Platform.Intake;

/// <param name="Shards">
/// How many entities share a source's keys. Writes are conditional, so it can change at any time.
/// </param>
internal sealed record StreamSettings(int Shards)
{
    public const string ShardsSetting = "FeatureFunctions:StreamShards";

    /// <summary>The trigger's connection.</summary>
    public const string HubConnectionSetting = "FeatureEvents";

    /// <summary>The name of the trigger's hub.</summary>
    public const string HubSetting = "FeatureEventHub";
}
