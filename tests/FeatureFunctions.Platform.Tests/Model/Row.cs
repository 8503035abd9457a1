namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>One version of an event. Times are microseconds since 1970.</summary>
internal sealed record Row(long Id, string Key, string Shop, long Time, long Version, double? X, long? N, bool Keep)
{
    /// <summary>It deletes its event, where the source says so.</summary>
    public bool Gone { get; init; }
}
