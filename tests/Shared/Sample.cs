using System.Globalization;
using System.Text;
using System.Text.Json;
using CsCheck;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Core.Events;

namespace FeatureFunctions.Tests;

/// <summary>
/// Definitions with every kind of view and aggregate, and random events that crowd the windows' edges.
/// </summary>
internal static class Sample
{
    public const string Yaml = """
        project: sample
        entities:
          thing: { keys: [k] }
        sources:
          events:
            columns: { id: string, k: string, at: timestamp, x: double, n: long, s: string, keep: bool }
            event_id: [id]
            event_time: at
        views:
          last:
            { entity: thing, source: events, where: keep, features: &row { x: x, n: { value: n, default: -1 }, s: s } }
          fresh:
            { entity: thing, source: events, where: keep, ttl: 5m, features: *row }
          hopping:
            entity: thing
            source: events
            where: keep
            window: { kind: hopping, size: 10m, every: 4m }
            features: &aggregates
              events: { agg: count }
              values: { agg: count, of: x }
              total: { agg: sum, of: x }
              mean: { agg: avg, of: x, default: 0.5 }
              smallest: { agg: min, of: x }
              largest: { agg: max, of: n }
              variance: { agg: variance, of: x }
              spread: { agg: stddev, of: x }
              last_text: { agg: last, of: s }
              first_text: { agg: min, of: s }
              whole_total: { agg: sum, of: n }
              whole_variance: { agg: variance, of: n }
          tumbling:
            { entity: thing, source: events, where: keep, window: { kind: tumbling, size: 5m }, features: *aggregates }
          trailing:
            { entity: thing, source: events, where: keep, window: { kind: trailing, size: 7m }, features: *aggregates }
          trailing_left:
            { entity: thing, source: events, where: keep, window: { kind: trailing, size: 7m, closed: left }, features: *aggregates }
        """;

    public static Project Project { get; } = Load(Yaml);

    public static SourceDefinition Source => Project.Sources[0];

    public static string[] Keys { get; } = ["a", "A", "b/é"];

    /// <summary>Within half an hour of 1970's first instant, on a whole minute or a microsecond beside one.</summary>
    public static Gen<long> Times { get; } =
        Gen.Select(Gen.Int[-30, 30], Gen.OneOf(0, 0, 0, 1, -1), (minute, off) => (minute * Oracle.Minute) + off);

    private static Gen<double?> Doubles { get; } =
        Gen.Frequency(
            (1, Gen.Const((double?)null)),
            (4, Gen.Int[-9999, 9999].Select(cents => (double?)(cents / 100.0))),
            (3, Gen.Int[0, 9].Select(tenths => (double?)(1e9 + (tenths / 10.0)))),
            (2, Gen.OneOf<double?>(1e16, -1e16, 1e40, -1e40, 1e80, -1e80, 1e-20))
        );

    private static Gen<long?> Longs { get; } =
        Gen.Frequency(
            (1, Gen.Const((long?)null)),
            (4, Gen.Long[-50, 50].Select(n => (long?)n)),
            (2, Gen.OneOf<long?>(long.MaxValue, long.MinValue + 1, (1L << 53) + 1, -(1L << 62) - 3))
        );

    public static Project Load(string yaml) => ProjectLoader.Load(new(yaml, new Dictionary<string, string>()));

    /// <param name="ids">How many event ids there are to draw from. Few make many corrections.</param>
    /// <param name="keysMove">Whether two versions of an event can have different keys.</param>
    public static Gen<Event> Events(int ids, bool keysMove = true) =>
        Gen.Select(
            Gen.Int[1, ids],
            Gen.Int[0, Keys.Length - 1],
            Times,
            Doubles,
            Longs,
            Gen.OneOf((string)null, "p", "Q", "r r"),
            Gen.Int[0, 7],
            (id, key, time, x, n, s, keep) =>
                new Event($"{id}", Keys[keysMove ? key : id % Keys.Length], time, x, n, s, keep > 0)
        );

    /// <summary>The same values on every run.</summary>
    public static IEnumerable<T> Draw<T>(this Gen<T> generator, int count, ulong seed = 1)
    {
        var random = new PCG(1, seed);
        for (var i = 0; i < count; i++)
            yield return generator.Generate(random, null, out _);
    }

    public static Batch ToBatch(IReadOnlyList<Event> events, long arrival = 1) =>
        EventDerivation
            .Derive(
                Source,
                Batch.Of(
                    ("id", Column.Of(DataType.String, events.Select(e => Value.Of(e.Id)))),
                    ("k", Column.Of(DataType.String, events.Select(e => Value.Of(e.Key)))),
                    ("at", Column.Of(DataType.Timestamp, events.Select(e => Value.Instant(e.Time)))),
                    ("x", Column.Of(DataType.Double, events.Select(e => e.X is { } x ? Value.Of(x) : Value.Null))),
                    ("n", Column.Of(DataType.Long, events.Select(e => e.N is { } n ? Value.Of(n) : Value.Null))),
                    ("s", Column.Of(DataType.String, events.Select(e => Value.Of(e.S)))),
                    ("keep", Column.Of(DataType.Bool, events.Select(e => Value.Of(e.Keep))))
                )
            )
            .Rows.With(EventColumns.Arrival, Column.Repeat(DataType.Timestamp, Value.Instant(arrival), events.Count))
            .With(EventColumns.Origin, Column.Repeat(DataType.String, Value.Of("http"), events.Count))
            .With(
                EventColumns.Position,
                new(DataType.Long, [.. Enumerable.Range(1, events.Count).Select(position => (long)position)])
            );

    public static string Iso(long time) =>
        DateTime
            .UnixEpoch.AddTicks(time * 10)
            .ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);

    public static byte[] ToCsv(IEnumerable<Event> events) =>
        Encoding.UTF8.GetBytes(
            "id,k,at,x,n,s,keep\n"
                + string.Concat(events.Select(e => $"{e.Id},{e.Key},{Iso(e.Time)},{e.X:R},{e.N},{e.S},{e.Keep}\n"))
        );

    public static byte[] ToJson(IEnumerable<Event> events) =>
        JsonSerializer.SerializeToUtf8Bytes(
            events.Select(e => new
            {
                id = e.Id,
                k = e.Key,
                at = Iso(e.Time),
                x = e.X,
                n = e.N,
                s = e.S,
                keep = e.Keep,
            })
        );

    /// <summary>A value as the oracle writes it.</summary>
    public static object Plain(this Value value) =>
        value.Type switch
        {
            0 => null,
            DataType.String => value.Text,
            DataType.Double => value.Number,
            DataType.Bool => value.Bits != 0,
            _ when value.Type.IsList() => value.ToString(),
            _ => value.Bits,
        };

    public static object[] Row(this Batch batch, int row) => [.. batch.Columns.Select(column => column[row].Plain())];

    public static List<object[]> Rows(this Batch batch) => [.. Enumerable.Range(0, batch.RowCount).Select(batch.Row)];
}
