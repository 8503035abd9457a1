using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Core.Online;

/// <summary>A change to one key's events. Making it twice is the same as making it once.</summary>
/// <param name="Events">
/// In any order. Of two versions of an id the higher rank stays, unless history overrules it.
/// </param>
/// <param name="History">Set when the events come from history, and not from a stream.</param>
internal sealed record KeyEdit(IReadOnlyList<KeyEvent> Events, HistoryClaim? History = null);

/// <summary>History's word that the edit's events are all that the key has in some periods.</summary>
/// <param name="Periods">In order, and apart from each other.</param>
/// <param name="IsPending">Whether a streamed batch is not in history yet. Its events stay.</param>
internal sealed record HistoryClaim(IReadOnlyList<Period> Periods, HistoryMark Mark, Func<long, bool> IsPending)
{
    /// <summary>Earlier events were not read, since no answer needs them.</summary>
    public EventPlace Floor { get; init; } = EventPlace.Beginning;

    /// <summary>
    /// The key is whole from this instant on once the edit is made, so its floor may be lowered to there.
    /// </summary>
    public long? WholeFrom { get; init; }

    /// <summary>Write the head even if no answer changes.</summary>
    public bool MustWrite { get; init; }

    public bool Touches(Period period) => period.OverlapsAny(Periods);
}

/// <param name="Head">Null when nothing needs writing.</param>
/// <param name="NewParts">To be stored before the head.</param>
/// <param name="IsShort">The key lacks events that an answer needs. See <see cref="KeyHead"/>.</param>
internal sealed record KeyChange(KeyHead? Head, Dictionary<PartName, KeyPart> NewParts, bool IsShort);
