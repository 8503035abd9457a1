using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Platform.Online;

/// <summary>One of the entities that share a source's keys.</summary>
internal readonly record struct Shard(string Source, int Number, int Of)
{
    public bool Holds(string key) => KeyText.Shard(key, Of) == Number;
}
