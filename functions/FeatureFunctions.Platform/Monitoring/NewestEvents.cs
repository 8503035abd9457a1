using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Monitoring;

/// <summary>
/// Finds the time of the newest event that has happened, so that a row dated 2062 is not taken for the present. Only
/// where every event lies in the future does the last of those count. Null when there is no event.
/// </summary>
internal static class NewestEvents
{
    public static Task<long?> OfSourceAsync(
        SourceHistory history,
        DeltaSnapshot snapshot,
        long now,
        CancellationToken cancellation
    )
    {
        var fields = EventColumns.Of(history.Source, [EventColumns.Time]);
        return FindAsync(snapshot, now, async (part, through) =>
            part.Group.Last <= through
                ? part.Group.Last
                : await history
                    .ScanAsync([part], fields, (_, events) => Last(events, through), cancellation)
                    .SingleAsync(cancellation)
        );
    }

    /// <summary>Among the events that count for the view.</summary>
    public static Task<long?> OfViewAsync(
        SourceHistory history,
        DeltaSnapshot snapshot,
        ViewDefinition view,
        long now,
        CancellationToken cancellation
    )
    {
        var fields = ViewEvents.Reads(view with { Features = [] });
        return FindAsync(snapshot, now, (part, through) =>
            history
                .ScanAsync([part], fields, (_, events) => Last(ViewEvents.Select(view, events), through), cancellation)
                .SingleAsync(cancellation)
        );
    }

    private static async Task<long?> FindAsync(
        DeltaSnapshot snapshot,
        long now,
        Func<FilePart, long, ValueTask<long?>> lastIn
    ) => await ThroughAsync(snapshot, now, lastIn) ?? await ThroughAsync(snapshot, Period.Always.Last, lastIn);

    private static async Task<long?> ThroughAsync(
        DeltaSnapshot snapshot,
        long through,
        Func<FilePart, long, ValueTask<long?>> lastIn
    )
    {
        long? newest = null;
        var parts = snapshot.Files.Parts().Within(Period.Always with { Last = through });
        foreach (var part in parts.OrderByDescending(part => part.Group.Last))
        {
            if (part.Group.Last <= newest)
                break;
            if (await lastIn(part, through) is { } last)
                newest = Math.Max(last, newest ?? last);
        }
        return newest;
    }

    private static long? Last(Batch events, long through)
    {
        var past = events.Within(EventColumns.Time, Period.Always with { Last = through });
        return past[EventColumns.Time].Bits is [.., var last] ? last : null;
    }
}
