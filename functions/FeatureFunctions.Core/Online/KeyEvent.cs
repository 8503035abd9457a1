using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>One version of an event, as one view's online item holds it.</summary>
/// <param name="Id">Its <see cref="IdText"/>. In a source with no event id, its number within its instant.</param>
/// <param name="Inputs">What each feature takes from it. Null if it counts for nothing in this view.</param>
/// <param name="Batch">The stamp of the streamed batch that brought it, or 0 if it came from history.</param>
internal sealed record KeyEvent(string Id, long Time, EventRank Rank, Value[]? Inputs, long Batch = 0)
{
    public EventPlace Place => new(Time, Id);

    public static int ByPlace(KeyEvent a, KeyEvent b) => EventPlace.Compare(a.Place, b.Place);

    /// <summary>Whether the two give the same answers, however they arrived.</summary>
    public bool CountsAs(KeyEvent other) =>
        Time == other.Time
        && Id == other.Id
        && Rank.Version == other.Rank.Version
        && Inputs.AsSpan().SequenceEqual(other.Inputs);
}

/// <summary>A place in the order of one key's events.</summary>
internal readonly record struct EventPlace(long Time, string Id = "")
{
    public static EventPlace Beginning { get; } = new(Period.Always.First);

    public static int Compare(EventPlace a, EventPlace b) =>
        a.Time != b.Time ? a.Time.CompareTo(b.Time) : string.CompareOrdinal(a.Id, b.Id);

    public bool IsBefore(EventPlace other) => Compare(this, other) < 0;

    public EventPlace OrLater(EventPlace other) => IsBefore(other) ? other : this;

    public EventPlace OrEarlier(EventPlace other) => IsBefore(other) ? this : other;
}
