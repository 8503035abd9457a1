namespace FeatureFunctions.Core.Online;

/// <summary>A slice, or the newest events, while a key is edited.</summary>
/// <param name="stored">Null for the newest events.</param>
/// <param name="before">Null for a slice that has not been read. The edit leaves that alone, or drops it whole.</param>
internal sealed class EventRun(SliceSummary? stored, List<KeyEvent>? before)
{
    public SliceSummary? Stored => stored;

    public IReadOnlyList<KeyEvent>? Before => before;

    /// <summary>By place.</summary>
    public List<KeyEvent> Events { get; } = [];

    public bool IsOpen => before is not null;

    public int Count => IsOpen ? Events.Count : stored!.Count;

    public long FirstTime => IsOpen ? Events[0].Time : stored!.FirstTime;

    public EventPlace Last => IsOpen ? Events[^1].Place : stored!.Last;

    /// <param name="byRank">Whether another arrival of the same event is a change.</param>
    public bool HasChanged(bool byRank)
    {
        if (before is null)
            return false;
        return before.Count != Events.Count
            || before
                .Zip(Events)
                .Any(pair => !pair.First.CountsAs(pair.Second) || (byRank && pair.First.Rank != pair.Second.Rank));
    }
}
