using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Expressions;
using NodaTime;

namespace FeatureFunctions.Core.Events;

internal sealed record RowFault(string Column, string Reason);

/// <summary>
/// Adds a source's derived columns and the event time to its rows, and finds those that cannot be events.
/// </summary>
internal static class EventDerivation
{
    // Leaves room on both sides for the longest window.
    private static readonly long EarliestEvent = Micros.From(new(1000, 1, 1, 0, 0, 0, TimeSpan.Zero));
    private static readonly long LatestEvent = Micros.From(new(9000, 1, 1, 0, 0, 0, TimeSpan.Zero));

    /// <param name="notAfter">For streamed events: one day from now.</param>
    /// <param name="isNew">False for stored rows, which may be older than the source's checks.</param>
    public static (Batch Rows, IReadOnlyDictionary<int, RowFault> Faults) Derive(
        SourceDefinition source,
        Batch rows,
        long? notAfter = null,
        bool isNew = true
    )
    {
        var faults = new Dictionary<int, RowFault>();
        foreach (var derived in source.Derived)
        {
            var errors = new RowErrors();
            rows = rows.With(derived.Name, derived.Expression.Evaluate(rows, errors));
            foreach (var (row, reason) in errors.Reasons)
                faults.TryAdd(row, new(derived.Name, reason));
        }

        // Where events can be deleted the reader lets nulls pass, so they are checked here.
        if (source.Deleted is not null && isNew)
            CheckNotNull(source, rows, faults);

        // A deleted event needs only its id and its version.
        var deleted = source.Deleted?.Evaluate(rows).Bits;
        if (deleted is not null)
        {
            foreach (var row in faults.Keys.Where(row => deleted[row] != 0).ToList())
                faults.Remove(row);
        }
        foreach (var part in source.EventId)
        {
            foreach (var row in NullRows(rows[part]))
                faults.TryAdd(
                    row,
                    new(part, $"The event id needs '{part}', which is null{Because(source, rows, part, row)}.")
                );
        }
        if (source.Version is { } version && isNew)
        {
            foreach (var row in NullRows(rows[version]))
                faults.TryAdd(row, new(version, $"The event's version is null{Because(source, rows, version, row)}."));
        }
        if (source.EventTime is not { } name)
            return (rows.With(EventColumns.Time, Column.Repeat(DataType.Timestamp, Value.Null, rows.RowCount)), faults);

        var times = Instants(rows[name], source.TimeZone);
        if (rows.Find(EventColumns.GivenTime) is { } given)
            times = WithGiven(times, given);
        if (deleted is not null)
            times = WithStandIns(times, deleted);

        foreach (var row in NullRows(times))
            faults.TryAdd(row, new(name, $"The event time is null{Because(source, rows, name, row)}."));
        CheckRange(name, times, notAfter, faults);
        return (rows.With(EventColumns.Time, times), faults);
    }

    /// <summary>Timestamps as they are, and dates as their midnights.</summary>
    public static Column Instants(Column times, DateTimeZone zone) =>
        times.Type == DataType.Date ? Midnights(times, zone) : times;

    private static void CheckNotNull(SourceDefinition source, Batch rows, Dictionary<int, RowFault> faults)
    {
        foreach (var column in source.Columns.Where(column => column.NotNull))
        {
            foreach (var row in NullRows(rows[column.Name]))
                faults.TryAdd(row, new(column.Name, "The value is missing, and the column has 'not_null'."));
        }
    }

    private static void CheckRange(string name, Column times, long? notAfter, Dictionary<int, RowFault> faults)
    {
        for (var row = 0; row < times.Length; row++)
        {
            var time = times.Bits[row];
            if (!IsInRange(time))
                faults.TryAdd(row, new(name, "The event time is not within the years 1000 to 8999."));
            else if (time > notAfter)
                faults.TryAdd(
                    row,
                    new(name, $"The event time {Micros.Format(time)} is more than a day in the future.")
                );
        }
    }

    private static bool IsInRange(long time) => time >= EarliestEvent && time < LatestEvent;

    private static Column WithGiven(Column times, Column given) =>
        Column.Of(
            DataType.Timestamp,
            Enumerable.Range(0, times.Length).Select(row => given.IsNull(row) ? times[row] : given[row])
        );

    // History sorts every row by time, so a deleted event that has no usable one is filed under 1970.
    private static Column WithStandIns(Column times, long[] deleted)
    {
        return Column.Of(DataType.Timestamp, Enumerable.Range(0, times.Length).Select(TimeOf));

        Value TimeOf(int row)
        {
            var isUsable = !times.IsNull(row) && IsInRange(times.Bits[row]);
            return deleted[row] != 0 && !isUsable ? Value.Instant(0) : times[row];
        }
    }

    private static int[] NullRows(Column column) =>
        column.Nulls is null ? [] : RowOrder.Where(column.Length, column.IsNull);

    /// <summary>Why a derived column is null in a row, to end a sentence. Empty for any other column.</summary>
    private static string Because(SourceDefinition source, Batch rows, string name, int row)
    {
        var reads = source.Derived.FirstOrDefault(derived => derived.Name == name)?.Expression.Reads;
        if (reads is null || reads.Count == 0)
            return "";
        var values = reads.Select(read => $"{read} = {(rows[read].IsNull(row) ? "null" : rows[read][row])}");
        var advice = reads.Any(read => rows[read].IsNull(row))
            ? ". Give the null a value with coalesce, or raise max_rejected to set such rows aside"
            : "; a lookup gives null for a key that it lacks";
        return $". It is derived from {string.Join(", ", values)}{advice}";
    }

    private static Column Midnights(Column dates, DateTimeZone zone)
    {
        var known = new Dictionary<long, long>();
        var instants = new long[dates.Length];
        for (var row = 0; row < instants.Length; row++)
        {
            if (dates.IsNull(row))
                continue;
            var days = dates.Bits[row];
            if (!known.TryGetValue(days, out var midnight))
            {
                midnight = Midnight(days, zone);
                known[days] = midnight;
            }
            instants[row] = midnight;
        }
        return new(DataType.Timestamp, instants, dates.Nulls);
    }

    private static long Midnight(long daysSince1970, DateTimeZone zone)
    {
        var reading = new LocalDate(1970, 1, 1).PlusDays((int)daysSince1970).AtMidnight();
        return zone.AtLeniently(reading).ToInstant().ToUnixTimeTicks() / TimeSpan.TicksPerMicrosecond;
    }
}
