using System.Collections.ObjectModel;

namespace FeatureFunctions.Core.Online;

/// <summary>An item beside a key's head that never changes: a slice's events, or sketches by the number of their slice.</summary>
internal sealed record KeyPart(IReadOnlyList<KeyEvent> Events, IReadOnlyDictionary<long, byte[]> Sketches)
{
    public static KeyPart Of(IReadOnlyList<KeyEvent> events) => new(events, ReadOnlyDictionary<long, byte[]>.Empty);
}

/// <param name="Number">Random, and part of the item's address.</param>
internal readonly record struct PartName(long Number, bool HoldsSketches = false);

/// <summary>A head, and those of its parts that have been read, by their numbers.</summary>
internal sealed record KeyState(KeyHead Head, IReadOnlyDictionary<long, KeyPart> Parts)
{
    public KeyState(KeyHead head)
        : this(head, ReadOnlyDictionary<long, KeyPart>.Empty) { }
}
