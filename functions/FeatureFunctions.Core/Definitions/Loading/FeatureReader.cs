using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads the features of one view.</summary>
/// <param name="names">Those that the view's table already has.</param>
internal sealed class FeatureReader(LoadedSource source, Names names, Mistakes mistakes)
{
    /// <param name="window">Null also where the view's window has a mistake.</param>
    public List<FeatureDefinition> Read(YamlEntry view, Settings settings, Window? window)
    {
        var windowed = settings.Mentions("window");
        if (settings["features"] is { Items.Count: > 0 } list)
            return [.. ReadColumns(list, windowed)];

        var written = new Section<FeatureDefinition>("feature", settings, "features", mistakes, entry =>
            ReadFeature(entry, names.Claim(entry.Key, "feature"), windowed)
        );
        if (written.IsEmpty)
            throw view.Key.Mistake($"View '{view.Name}' has no features. List them under 'features'.");
        if (window is not { Sizes.Count: > 1 })
            return [.. written.All.Select(feature => feature with { Size = window?.Size })];

        var place = settings["window"]!;
        if (written.All.Count * window.Sizes.Count > DefinitionLimits.Columns)
            throw place.Mistake(
                $"A view can have at most {DefinitionLimits.Columns:N0} features, counting each once for each size."
            );
        return
        [
            .. written.All.SelectMany(feature =>
                window.Sizes.Zip(WindowReader.SizeNames(place), (size, name) => Sized(feature, size, name, place))
            ),
        ];
    }

    private FeatureDefinition Sized(FeatureDefinition feature, long size, string sizeName, YamlValue window)
    {
        var name = Names.Check(window, $"{feature.Name}_{sizeName}");
        if (names.Has(name))
            throw window.Mistake(
                $"The feature '{feature.Name}' over {sizeName} would be named '{name}', which is taken. Rename one."
            );
        names.Reserve(name, $"the feature '{feature.Name}' over {sizeName}");
        return feature with { Name = name, Size = size };
    }

    private IEnumerable<FeatureDefinition> ReadColumns(YamlValue list, bool windowed)
    {
        if (windowed)
            throw list.Mistake(
                "In a view with a window, each feature is an aggregate, as in 'total: { agg: sum, of: "
                    + "amount }', so they cannot be a list of columns."
            );
        if (list.List.Count > DefinitionLimits.Columns)
            throw list.Mistake($"A view can have at most {DefinitionLimits.Columns:N0} features.");
        return list.List.Select(item => mistakes.Try(() => ReadColumn(item))).OfType<FeatureDefinition>();
    }

    private FeatureDefinition ReadColumn(YamlValue item)
    {
        var column = source.Scope.Find(item.Text, item, "A list of features names columns or derivations. ");
        return new(names.Claim(item, column.Name, "feature"), source.Scope.Compile(item));
    }

    private FeatureDefinition ReadFeature(YamlEntry entry, string name, bool windowed)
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
            windowed ? ["agg", "of", "where", "default", .. AggregateReader.Parameters] : ["value", "default"]
        );
        var feature = windowed
            ? AggregateReader.Read(name, settings, source.Scope)
            : new(name, source.Scope.Compile(settings.Required("value", name)));
        return feature with
        {
            Description = settings.Description,
            Where = settings.Optional("where", source.Scope.Condition),
            Default = settings.Optional("default", value =>
                value.IsNull ? Value.Null : ColumnReader.Literal(value, feature.Type, source.Definition.TimeZone)
            ),
        };
    }
}
