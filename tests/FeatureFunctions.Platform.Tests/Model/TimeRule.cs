namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Which of a key's events, given earliest first, an answer draws on. Lengths are in minutes.</summary>
internal abstract record TimeRule
{
    protected const long Minute = Oracle.Minute;

    public long Offset { get; init; }

    /// <summary>The offset in microseconds. The view applies it, so no rule need know of it.</summary>
    public long Delay => Offset * Minute;

    /// <summary>The view's settings that state the rule.</summary>
    public abstract string Yaml { get; }

    /// <summary>How long after an event it stops counting, in microseconds. Reads crowd around that edge.</summary>
    public virtual long Reach => 0;

    public virtual IReadOnlyList<ModelFeature> Features => ModelFeature.Columns;

    /// <summary>The events behind the answer at t, for each size.</summary>
    public abstract List<Row>[] Behind(List<Row> events, long t);

    /// <summary>The rows of the feature table: each one's stamp, and the events behind it.</summary>
    public abstract IEnumerable<(long? Stamp, List<Row>[] Behind)> Table(List<Row> events);
}

internal sealed record Timeless : TimeRule
{
    public override string Yaml => "";

    public override List<Row>[] Behind(List<Row> events, long t) => [events];

    public override IEnumerable<(long?, List<Row>[])> Table(List<Row> events) =>
        events.Select(row => ((long?)null, Behind([row], row.Time)));
}

internal sealed record Latest(long? Ttl = null) : TimeRule
{
    /// <summary>Has <c>closed: left</c>.</summary>
    public bool IsOpen { get; init; }

    /// <summary>A key ends with an event whose n is negative.</summary>
    public bool Ends { get; init; }

    public override string Yaml =>
        string.Join(
            '\n',
            Ttl is null ? "" : $"ttl: {Ttl}m",
            IsOpen ? "closed: left" : "",
            Offset == 0 ? "" : $"offset: {Offset}m",
            Ends ? "ends: n < 0" : ""
        );

    public override long Reach => (Ttl ?? 0) * Minute;

    public override List<Row>[] Behind(List<Row> events, long t) =>
        UnlessEnded(
            events.FindAll(row => (IsOpen ? row.Time < t : row.Time <= t) && (Ttl is null || t - row.Time <= Reach))
        );

    public override IEnumerable<(long?, List<Row>[])> Table(List<Row> events) =>
        events.Select(row => ((long?)row.Time, UnlessEnded([row])));

    private List<Row>[] UnlessEnded(List<Row> events)
    {
        var hasEnded = Ends && events.LastOrDefault()?.N < 0;
        return [hasEnded ? [] : events];
    }
}
