namespace FeatureFunctions.Platform.Tests.Model;

internal enum Keying
{
    Key,

    /// <summary>So that one correction can move an event in some views and not in others.</summary>
    Shop,

    /// <summary>The shop's entity, with its key taken from another column.</summary>
    KeyAsShop,
    None,
}

/// <summary>A view as YAML states it, and its answers worked out from the standing events, earliest first.</summary>
internal sealed record ModelView(string Name, TimeRule Rule, Keying Keying = Keying.Key)
{
    /// <summary>Stands for the key of a view that has none.</summary>
    public const string Everything = "-";

    private const long Day = 24 * 60;

    /// <summary>Has <c>where: keep</c>.</summary>
    public bool Filters { get; init; } = true;

    public string KeyColumn => Keying is Keying.Shop or Keying.KeyAsShop ? "shop" : "k";

    public string Yaml =>
        $$"""
              {{Name}}:
                {{EntityYaml}}
                source: events
                {{(Filters ? "where: keep" : "")}}
                {{Rule.Yaml.Replace("\n", "\n    ")}}
                features: { {{FeaturesYaml}} }
            """;

    private string FeaturesYaml => string.Join(", ", Rule.Features.Select((feature, i) => $"f{i}: {feature.Yaml}"));

    private string EntityYaml =>
        Keying switch
        {
            Keying.Key => "entity: thing",
            Keying.Shop => "entity: store",
            Keying.KeyAsShop => "entity: store\n    keys: { shop: k }",
            _ => "",
        };

    /// <param name="plain">Chooses between two sets, since every view makes a run slower.</param>
    public static IReadOnlyList<ModelView> For(SourceKind kind, bool plain)
    {
        if (kind.HasFlag(SourceKind.Timeless))
            return [new("held", new Timeless()), new("held_by_shop", new Timeless(), Keying.Shop) { Filters = false }];
        return plain
            ?
            [
                new("latest", new Latest()),
                new("fresh", new Latest(Ttl: 5)) { Filters = false },
                new("hopping", new Hopping(10, 4)),
                new("hopping_long", new Hopping(900 * Day, 300 * Day)),
                new("tumbling", new Hopping(Day, Day), Keying.Shop) { Filters = false },
                new("trailing", new Trailing(7)),
                new("trailing_long", new Trailing(400 * Day, "left")),
            ]
            :
            [
                new("before", new Latest(Ttl: 6) { IsOpen = true, Offset = 2 }, Keying.KeyAsShop),
                new("ending", new Latest { Ends = true }) { Filters = false },
                new(
                    "sizes",
                    new Sizes(new Trailing(3, "right"), new Trailing(Day, "right"), new Trailing(null, "right"))
                ),
                new(
                    "delayed",
                    new Sizes(new Trailing(2, "neither"), new Trailing(8, "neither")) { Offset = 3 },
                    Keying.None
                ),
                new(
                    "hops",
                    new Sizes(new Hopping(4, 4), new Hopping(12, 4), new Hopping(null, 4)) { Offset = 1 },
                    Keying.Shop
                ),
                // The clocks there go forward on the day on which a run starts, and a day ends as it starts.
                new("local", new Hopping(2 * Day, Day) { Zone = "America/New_York", Origin = (19 * 60) + 50 }),
            ];
    }

    public string KeyOf(Row row) =>
        Keying switch
        {
            Keying.Shop => row.Shop,
            Keying.None => Everything,
            _ => row.Key,
        };

    public ILookup<string, Row> ByKey(List<Row> events) =>
        events.Where(row => KeyOf(row) is not null && (row.Keep || !Filters)).ToLookup(KeyOf);

    public object[] Answer(IEnumerable<Row> ofKey, long t) => Values(Rule.Behind([.. ofKey], t - Rule.Delay));

    /// <summary>Key, stamp and features, by stamp and then key.</summary>
    public List<object[]> Table(List<Row> events) =>
        [
            .. ByKey(events)
                .SelectMany(ofKey => Rule.Table([.. ofKey]), (ofKey, row) => (ofKey.Key, row.Stamp, row.Behind))
                .OrderBy(row => row.Stamp)
                .ThenBy(row => row.Key, StringComparer.Ordinal)
                .Select(row => (object[])[row.Key, row.Stamp + Rule.Delay, .. Values(row.Behind)])
                .Select(row => Keying == Keying.None ? row[1..] : row),
        ];

    private object[] Values(List<Row>[] behind) =>
        [.. Rule.Features.SelectMany(feature => behind.Select(feature.Over))];
}
