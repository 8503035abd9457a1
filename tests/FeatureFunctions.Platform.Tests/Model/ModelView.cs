namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>A view as YAML states it, and its answers worked out from the standing events, earliest first.</summary>
internal sealed record ModelView(string Name, TimeRule Rule)
{
    private const long Day = 24 * 60;

    /// <summary>Keyed by the shop, so that one correction can move an event in some views and not in others.</summary>
    public bool ByShop { get; init; }

    /// <summary>Has <c>where: keep</c>.</summary>
    public bool Filters { get; init; } = true;

    public string KeyColumn => ByShop ? "shop" : "k";

    public string Yaml =>
        $$"""
              {{Name}}:
                entity: {{(ByShop ? "store" : "thing")}}
                source: events
                {{(Filters ? "where: keep" : "")}}
                {{Rule.Yaml}}
                features: { {{string.Join(", ", Rule.Features.Select((feature, i) => $"f{i}: {feature.Yaml}"))}} }
            """;

    public static IReadOnlyList<ModelView> For(SourceKind kind) =>
        kind.HasFlag(SourceKind.Timeless)
            ? [new("held", new Timeless()), new("held_by_shop", new Timeless()) { ByShop = true, Filters = false }]
            :
            [
                new("latest", new Latest()),
                new("fresh", new Latest(Ttl: 5)) { Filters = false },
                new("hopping", new Hopping(10, 4)),
                new("hopping_long", new Hopping(900 * Day, 300 * Day)),
                new("tumbling", new Hopping(Day, Day)) { ByShop = true, Filters = false },
                new("trailing", new Trailing(7)),
                new("trailing_long", new Trailing(400 * Day, "left")),
            ];

    public string KeyOf(Row row) => ByShop ? row.Shop : row.Key;

    public ILookup<string, Row> ByKey(List<Row> events) =>
        events.Where(row => KeyOf(row) is not null && (row.Keep || !Filters)).ToLookup(KeyOf);

    public object[] Answer(IEnumerable<Row> ofKey, long t) => Values(Rule.EventsAt([.. ofKey], t));

    /// <summary>Key, stamp and features, by stamp and then key.</summary>
    public List<object[]> Table(List<Row> events) =>
        [
            .. ByKey(events)
                .SelectMany(ofKey => Rule.Table([.. ofKey]), (ofKey, row) => (ofKey.Key, row.Stamp, row.Events))
                .OrderBy(row => row.Stamp)
                .ThenBy(row => row.Key, StringComparer.Ordinal)
                .Select(row => (object[])[row.Key, row.Stamp, .. Values(row.Events)]),
        ];

    private object[] Values(List<Row> events) => [.. Rule.Features.Select(feature => feature.Over(events))];
}
