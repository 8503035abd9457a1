using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Platform.History;

/// <summary>Where a row is: the caller's number for its file, and its row in that file.</summary>
internal readonly record struct RowAddress(int File, int Row);

/// <summary>Finds the rows that another row with the same event id replaces. The later arrival wins, in whatever order they are shown.</summary>
internal sealed class Supersession(int capacity)
{
    private readonly Dictionary<UInt128, Version> _winners = new(capacity);

    /// <summary>Shows one row, and returns the loser if its id was shown before.</summary>
    /// <param name="isNew">Rows already in history come after all the new ones, and matter only where they meet one.</param>
    public RowAddress? Meet(UInt128 id, long arrival, string origin, long position, RowAddress address, bool isNew)
    {
        var next = new Version(arrival, origin, position, address);
        if (isNew && _winners.TryAdd(id, next))
            return null;
        if (!_winners.TryGetValue(id, out var standing))
            return null;
        if (!next.IsLaterThan(standing))
            return address;
        _winners[id] = next;
        return standing.Address;
    }

    /// <summary>Where the earlier versions of these events may lie: a correction can move a time by seven days.</summary>
    public static Period Near(Period events) => new(events.First - (7 * Micros.Day), events.Last + (7 * Micros.Day));

    private readonly record struct Version(long Arrival, string Origin, long Position, RowAddress Address)
    {
        public bool IsLaterThan(Version other) =>
            Arrival != other.Arrival ? Arrival > other.Arrival
            : Origin != other.Origin ? string.CompareOrdinal(Origin, other.Origin) > 0
            : Position > other.Position;
    }
}
