using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Core.Events;

/// <summary>
/// Of the versions of one event id, the one of the greatest rank stands: by the source's <c>version</c>, where null is
/// the least, and then by when and where it arrived.
/// </summary>
internal readonly record struct EventRank(Value Version, long Arrival, string Origin, long Position)
{
    /// <summary>The rank of each row of events that have the <see cref="EventColumns.Ranking"/> columns.</summary>
    public static Func<int, EventRank> Of(SourceDefinition source, Batch events)
    {
        var versions = source.Version is { } name ? events[name] : null;
        var arrivals = events[EventColumns.Arrival].Bits;
        var origins = events[EventColumns.Origin];
        var positions = events[EventColumns.Position].Bits;
        return row => new(versions?[row] ?? Value.Null, arrivals[row], origins.Pool[origins.Bits[row]], positions[row]);
    }

    public static int Compare(EventRank a, EventRank b)
    {
        var order =
            a.Version.IsNull || b.Version.IsNull
                ? b.Version.IsNull.CompareTo(a.Version.IsNull)
                : Value.Compare(a.Version, b.Version);
        if (order == 0)
            order = a.Arrival.CompareTo(b.Arrival);
        if (order == 0)
            order = string.CompareOrdinal(a.Origin, b.Origin);
        return order == 0 ? a.Position.CompareTo(b.Position) : order;
    }

    public bool Outranks(EventRank other) => Compare(this, other) > 0;
}
