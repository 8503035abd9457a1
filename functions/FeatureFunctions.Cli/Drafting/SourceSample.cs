using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;

namespace FeatureFunctions.Cli.Drafting;

/// <summary>The keys and times of a file's first rows, read as an upload would read them.</summary>
internal sealed record SourceSample(Batch Events, RejectedRow? FirstBadRow)
{
    // A row of a source with no time holds at all times.
    private long[] Times => Events[EventColumns.Time].Coalesce(Value.Instant(long.MinValue)).Bits;

    /// <param name="keys">The columns to keep, where the source has them.</param>
    public static async Task<SourceSample> OfAsync(
        SourceDefinition source,
        InputFile file,
        IReadOnlyCollection<string> keys,
        CancellationToken cancellation
    )
    {
        List<Field> fields =
        [
            new(EventColumns.Time, DataType.Timestamp),
            .. source.Fields.Where(field => keys.Contains(field.Name)),
        ];
        var parts = new List<Batch>();
        RejectedRow? firstBadRow = null;
        long rows = 0;
        var reader = await TableReader.OpenAsync(file, cancellation);
        await foreach (var batch in reader.ReadAsync(SourceRows.Plan(source), cancellation))
        {
            var events = SourceRows.ToEvents(source, batch, file.Name, arrival: 0);
            parts.Add(events.Rows.Select(fields.Select(field => field.Name)));
            if (events.Rejected is [var bad, ..])
                firstBadRow ??= bad;
            rows += batch.Rows.RowCount;
            if (rows >= FileSurvey.MostRows)
                break;
        }
        return new(Batch.Concat(fields, parts), firstBadRow);
    }

    /// <summary>Whether it can ask for the features of this key. All rows can ask a view that has none.</summary>
    public bool Supplies(DraftColumn? key) => key is null || Events.Find(key.Name)?.Type == key.Type;

    /// <summary>The share of another sample's rows whose key has an event here, in the window before that row.</summary>
    /// <param name="days">The window's size. Null for the key's latest event, which may be of the same instant.</param>
    public double ShareFound(SourceSample asking, DraftColumn? key, int? days)
    {
        var timesByKey = KeysOf(key)
            .Zip(Times)
            .GroupBy(one => one.First, one => one.Second)
            .ToDictionary(times => times.Key, times => times.Order().ToArray());
        var found = 0;
        foreach (var (asked, instant) in asking.KeysOf(key).Zip(asking.Times))
        {
            if (timesByKey.TryGetValue(asked, out var times) && HasEvent(times, instant, days))
                found++;
        }
        return (double)found / Math.Max(asking.Events.RowCount, 1);
    }

    private static bool HasEvent(long[] times, long instant, int? days)
    {
        if (days is null)
            return times[0] <= instant;
        var earlier = RowOrder.CountBefore(times, instant);
        return earlier > 0 && times[earlier - 1] >= instant - (days * Micros.Day);
    }

    private IEnumerable<Value> KeysOf(DraftColumn? key)
    {
        if (key is null)
            return Enumerable.Repeat(Value.Null, Events.RowCount);
        var keys = Events[key.Name];
        return Enumerable.Range(0, keys.Length).Select(row => keys[row]);
    }
}
