namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Which of a key's events, given earliest first, an answer draws on. Lengths are in minutes.</summary>
internal abstract record TimeRule
{
    protected const long Minute = Oracle.Minute;

    /// <summary>The view's settings that state the rule.</summary>
    public abstract string Yaml { get; }

    /// <summary>How long after an event it stops counting, in microseconds. Reads crowd around that edge.</summary>
    public virtual long Reach => 0;

    public virtual IReadOnlyList<ModelFeature> Features => ModelFeature.Aggregates;

    public abstract List<Row> EventsAt(List<Row> events, long t);

    /// <summary>The rows of the feature table: each one's stamp, and the events behind it.</summary>
    public abstract IEnumerable<(long? Stamp, List<Row> Events)> Table(List<Row> events);
}

internal sealed record Timeless : TimeRule
{
    public override string Yaml => "";

    public override IReadOnlyList<ModelFeature> Features => ModelFeature.Columns;

    public override List<Row> EventsAt(List<Row> events, long t) => events;

    public override IEnumerable<(long?, List<Row>)> Table(List<Row> events) =>
        events.Select(row => ((long?)null, new List<Row> { row }));
}

internal sealed record Latest(long? Ttl = null) : TimeRule
{
    public override string Yaml => Ttl is null ? "" : $"ttl: {Ttl}m";

    public override long Reach => (Ttl ?? 0) * Minute;

    public override IReadOnlyList<ModelFeature> Features => ModelFeature.Columns;

    public override List<Row> EventsAt(List<Row> events, long t) =>
        events.FindAll(row => row.Time <= t && (Ttl is null || t - row.Time <= Reach));

    public override IEnumerable<(long?, List<Row>)> Table(List<Row> events) =>
        events.Select(row => ((long?)row.Time, new List<Row> { row }));
}

internal sealed record Trailing(long Size, string Closed = "both") : TimeRule
{
    public override string Yaml => $"window: {{ kind: trailing, size: {Size}m, closed: {Closed} }}";

    public override long Reach => Size * Minute;

    public override List<Row> EventsAt(List<Row> events, long t) =>
        events.FindAll(row => row.Time >= t - Reach && (Closed == "left" ? row.Time < t : row.Time <= t));

    public override IEnumerable<(long?, List<Row>)> Table(List<Row> events) =>
        events.Select(row => ((long?)row.Time, EventsAt(events, row.Time)));
}

internal sealed record Hopping(long Size, long Every) : TimeRule
{
    public override string Yaml =>
        Size == Every
            ? $"window: {{ kind: tumbling, size: {Size}m }}"
            : $"window: {{ kind: hopping, size: {Size}m, every: {Every}m }}";

    public override long Reach => Size * Minute;

    public override List<Row> EventsAt(List<Row> events, long t)
    {
        var end = EndAt(t);
        return events.FindAll(row => row.Time >= end - Reach && row.Time < end);
    }

    public override IEnumerable<(long?, List<Row>)> Table(List<Row> events) =>
        events.SelectMany(EndsHolding).Distinct().Select(end => ((long?)end, EventsAt(events, end)));

    private long EndAt(long t) => (long)Math.Floor((decimal)t / (Every * Minute)) * Every * Minute;

    private IEnumerable<long> EndsHolding(Row row)
    {
        for (var end = EndAt(row.Time) + (Every * Minute); end - Reach <= row.Time; end += Every * Minute)
            yield return end;
    }
}
