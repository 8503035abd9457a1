using System.Collections.ObjectModel;

namespace FeatureFunctions.Core.Online;

/// <summary>
/// An item beside a key's head that never changes. It has one of these: a slice's events, sketches by the number of their
/// slice, or the summaries of a fold.
/// </summary>
internal sealed record KeyPart(
    IReadOnlyList<KeyEvent> Events,
    IReadOnlyDictionary<long, byte[]> Sketches,
    IReadOnlyList<SliceSummary> Summaries
)
{
    public static KeyPart Empty { get; } = new([], ReadOnlyDictionary<long, byte[]>.Empty, []);
}

internal enum PartKind
{
    Events,
    Sketches,
    Summaries,
}

/// <param name="Number">Random, and part of the item's address.</param>
internal readonly record struct PartName(long Number, PartKind Kind = PartKind.Events);

/// <summary>A head, and those of its parts that have been read, by their numbers.</summary>
internal sealed record KeyState(KeyHead Head, IReadOnlyDictionary<long, KeyPart> Parts)
{
    public KeyState(KeyHead head)
        : this(head, ReadOnlyDictionary<long, KeyPart>.Empty) { }
}
