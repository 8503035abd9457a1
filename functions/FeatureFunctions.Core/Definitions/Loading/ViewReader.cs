using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

internal sealed class ViewReader(Section<EntityDefinition> entities, Section<LoadedSource> sources, Mistakes mistakes)
{
    private readonly Names _names = new();

    public ViewDefinition Read(YamlEntry entry)
    {
        var view = mistakes.Flawless(() => ReadParts(entry)) ?? throw MistakeException.AlreadyNoted();
        return view with { Fingerprint = Fingerprints.Of(view) };
    }

    private ViewDefinition ReadParts(YamlEntry entry)
    {
        var (name, version) = NameAndVersion(entry.Key);
        var settings = new Settings(
            entry,
            "view",
            mistakes,
            "entity",
            "source",
            "where",
            "window",
            "ttl",
            "online",
            "features"
        );
        var entity = mistakes.Try(() => entities.Find(settings.Required("entity", "customer")));
        var window = settings.Optional("window", value => WindowReader.Read(value, mistakes));
        var ttl = settings.Optional<long?>("ttl", value =>
            settings["window"] is null
                ? value.Parse(Durations.Parse)
                : throw value.Mistake(
                    "A view with a window has no 'ttl': its values already expire with the window. "
                        + "Remove one of the two."
                )
        );
        var online = settings.Optional<bool?>("online", value => value.Flag) ?? true;

        var source = sources.Find(settings.Required("source", "transactions"));
        if (source.IsTimeless && (settings["window"] ?? settings["ttl"]) is { } timed)
            mistakes.Add(
                timed,
                $"Source '{source.Definition.Name}' has no event_time, so its views can have no window or ttl. "
                    + $"Give the source an 'event_time'."
            );
        var names = new Names();
        names.Reserve("timestamp", "the time column of the view's table");
        foreach (var key in entity?.Keys ?? [])
        {
            names.Reserve(key, $"the view's key '{key}'");
            mistakes.Try(() => CheckKey(key, source, settings["entity"]!));
        }

        var windowed = settings.Mentions("window");
        var features = new Section<FeatureDefinition>("feature", settings, "features", mistakes, feature =>
            ReadFeature(feature, names.Claim(feature.Key, "feature"), source, windowed)
        );
        if (features.IsEmpty)
            throw entry.Key.Mistake($"View '{entry.Name}' has no features. List them under 'features'.");
        return new(name, version, entity!, source.Definition, features.All)
        {
            Description = settings.Description,
            Where = settings.Optional("where", source.Scope.Condition),
            Window = window,
            Ttl = ttl,
            Online = online,
        };
    }

    private (string Name, int Version) NameAndVersion(YamlValue key)
    {
        var parts = key.Text.Split('@', 2);
        var name = Names.Check(key, parts[0]);
        var version = 1;
        if (
            parts is [_, var number]
            && (!int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out version) || number[0] == '0')
        )
            throw key.Mistake($"A version is a whole number from 1, as in {name}@2.");

        // This is the spelling that qualifies a feature's name, so airport@2 and airport_v2 cannot both exist.
        _names.Claim(key, version == 1 ? name : $"{name}_v{version}", "view");
        return (name, version);
    }

    private static Field CheckKey(string name, LoadedSource source, YamlValue entity)
    {
        var key = source.Scope.Find(
            name,
            entity,
            $"Source '{source.Definition.Name}' must have the key of entity '{entity.Text}'. "
        );
        return key.Type is DataType.String or DataType.Long or DataType.Date or DataType.Bool
            ? key
            : throw entity.Mistake(
                $"The key '{name}' is a {key.Type.Name()} in source '{source.Definition.Name}'. "
                    + $"Make it a string, long, date or bool."
            );
    }

    private FeatureDefinition ReadFeature(YamlEntry entry, string name, LoadedSource source, bool windowed)
    {
        var aggregates = entry.Value.Entries?.Any(setting => setting.Name == "agg") == true;
        if (windowed && entry.Value.Entries is null)
            throw entry.Value.Mistake(
                "In a view with a window, each feature is an aggregate, as in { agg: avg, of: amount } or { agg: "
                    + "count }."
            );
        if (!windowed && aggregates)
            throw entry.Value.Mistake(
                "An aggregate needs a window. Give the view one, as in 'window: { kind: trailing, size: 30d }'."
            );
        if (entry.Value.Entries is null)
            return new(name, source.Scope.Compile(entry.Value));

        var settings = new Settings(
            entry,
            "feature",
            mistakes,
            windowed ? ["agg", "of", "default"] : ["value", "default"]
        );
        var feature = windowed
            ? ReadAggregate(name, settings, source.Scope)
            : new(name, source.Scope.Compile(settings.Required("value", name)));
        return feature with
        {
            Description = settings.Description,
            Default = settings.Optional("default", value =>
                value.IsNull ? Value.Null : ColumnReader.Literal(value, feature.Type, source.Definition.TimeZone)
            ),
        };
    }

    private static FeatureDefinition ReadAggregate(string name, Settings settings, ColumnScope scope)
    {
        var word = settings.Required("agg", "avg");
        var aggregate = word.Text is "mean" or "average"
            ? throw word.Mistake(Spelling.Unknown("aggregate", word.Text, ["avg"]))
            : word.OneOf<Aggregate>("aggregate");
        if (aggregate == Aggregate.Count && settings["of"] is null or { Scalar: "*" })
            return new(name, null, aggregate);
        var numeric = aggregate is Aggregate.Sum or Aggregate.Avg or Aggregate.Stddev or Aggregate.Variance;
        var of = settings.Required("of", "amount");
        var input = scope.Compile(of, boolAsLong: numeric);
        return !numeric || input.Type.IsNumeric()
            ? new(name, input, aggregate)
            : throw of.Mistake(
                $"{word.Text} needs a long, double or bool, and this is a {input.Type.Name()}. "
                    + $"Change the column's type, or use count, min, max or last."
            );
    }
}
