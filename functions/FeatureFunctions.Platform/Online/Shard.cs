using System.Globalization;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Platform.Online;

/// <summary>One of the entities that share a source's keys.</summary>
internal readonly record struct Shard(string Source, int Number, int Of)
{
    public string Key => string.Create(CultureInfo.InvariantCulture, $"{Source}.{Number}.{Of}");

    public static Shard Parse(string key) =>
        key.Split('.') is [var source, var number, var of]
            ? new(source, int.Parse(number, CultureInfo.InvariantCulture), int.Parse(of, CultureInfo.InvariantCulture))
            : throw new InvalidOperationException($"'{key}' is not the key of a shard.");

    public bool Holds(string key) => KeyText.Shard(key, Of) == Number;
}
