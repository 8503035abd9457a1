using System.Collections.Concurrent;

namespace FeatureFunctions.Platform.Tests.Model;

/// <param name="Size">Null for <c>all</c>.</param>
internal abstract record WindowRule(long? Size) : TimeRule
{
    public override string Yaml =>
        $"window: {{ {Settings}, size: {SizeYaml}{(Offset == 0 ? "" : $", offset: {Offset}m")} }}";

    public override long Reach => (Size ?? 0) * Minute;

    public override IReadOnlyList<ModelFeature> Features => ModelFeature.Aggregates;

    public abstract string Settings { get; }

    public virtual string SizeYaml => Size is null ? "all" : $"{Size}m";

    public abstract IEnumerable<long> Stamps(List<Row> events);

    public override IEnumerable<(long?, List<Row>[])> Table(List<Row> events) =>
        Stamps(events).Select(stamp => ((long?)stamp, Behind(events, stamp)));
}

/// <summary>Windows that differ only in size. The longest that is bounded decides which rows the table has.</summary>
internal sealed record Sizes(params WindowRule[] Each) : WindowRule(Each.Max(rule => rule.Size))
{
    public override string Settings => Longest.Settings;

    public override string SizeYaml => $"[{string.Join(", ", Each.Select(rule => rule.SizeYaml))}]";

    private WindowRule Longest => Each.Single(rule => rule.Size == Size);

    public override List<Row>[] Behind(List<Row> events, long t) =>
        [.. Each.SelectMany(rule => rule.Behind(events, t))];

    public override IEnumerable<long> Stamps(List<Row> events) => Longest.Stamps(events);
}

internal sealed record Trailing(long? Size, string Closed = "both") : WindowRule(Size)
{
    public override string Settings => $"kind: trailing, closed: {Closed}";

    public override List<Row>[] Behind(List<Row> events, long t)
    {
        var first = Size is null ? long.MinValue : t - Reach + (Closed is "both" or "left" ? 0 : 1);
        var last = Closed is "both" or "right" ? t : t - 1;
        return [events.FindAll(row => row.Time >= first && row.Time <= last)];
    }

    public override IEnumerable<long> Stamps(List<Row> events) => events.Select(row => row.Time);
}

internal sealed record Hopping(long? Size, long Every) : WindowRule(Size)
{
    private const long HalfDay = 12 * 60;

    private static readonly ConcurrentDictionary<(string Zone, long Wall), long> Reached = new();

    public string Zone { get; init; }

    public long Origin { get; init; }

    public override string Settings =>
        (Size == Every ? "kind: tumbling" : $"kind: hopping, every: {Every}m")
        + (Zone is null ? "" : $", time_zone: {Zone}, origin: {DateTime.UnixEpoch.AddMinutes(Origin):s}");

    public override List<Row>[] Behind(List<Row> events, long t)
    {
        var end = WallEndAt(t);
        var first = Size is { } size ? InstantOf(end - size) : long.MinValue;
        return [events.FindAll(row => row.Time >= first && row.Time < InstantOf(end))];
    }

    public override IEnumerable<long> Stamps(List<Row> events) => events.SelectMany(EndsHolding).Distinct();

    /// <summary>The latest end that is not after t, in minutes on the window's own clock.</summary>
    private long WallEndAt(long t)
    {
        var slack = Zone is null ? 0 : HalfDay;
        var end = ((long)Math.Floor((((decimal)t / Minute) + slack - Origin) / Every) * Every) + Origin;
        while (InstantOf(end) > t)
            end -= Every;
        return end;
    }

    private IEnumerable<long> EndsHolding(Row row)
    {
        for (var end = WallEndAt(row.Time) + Every; InstantOf(end - Size.Value) <= row.Time; end += Every)
            yield return InstantOf(end);
    }

    private long InstantOf(long wall) => Zone is null ? wall * Minute : Reached.GetOrAdd((Zone, wall), FirstReached);

    // Minute by minute, and by the system's own zone data, which the engine does not use.
    private static long FirstReached((string Zone, long Wall) asked)
    {
        var zone = TimeZoneInfo.FindSystemTimeZoneById(asked.Zone);
        var minute = asked.Wall - HalfDay;
        while (minute + zone.GetUtcOffset(DateTime.UnixEpoch.AddMinutes(minute)).TotalMinutes < asked.Wall)
            minute++;
        return minute * Minute;
    }
}
