using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Definitions.Loading;

internal sealed class ServiceReader(
    string yaml,
    Section<LookupTable> lookups,
    Section<LoadedSource> sources,
    Section<ViewDefinition> views,
    Mistakes mistakes
)
{
    private readonly Names _names = new();
    private readonly TrainingReader _training = new(sources, mistakes);

    public ServiceDefinition Read(YamlEntry entry)
    {
        var name = _names.Claim(entry.Key, "service");
        var settings = new Settings(
            entry,
            "service",
            mistakes,
            "request",
            "features",
            "derive",
            "inputs",
            "training",
            "model",
            "log"
        );
        var model = settings.Optional("model", value => ModelReader.Read(value, mistakes));
        var chosen = ReadFeatures(name, settings);
        Field[] keys = [.. (chosen ?? []).SelectMany(feature => feature.Use.Keys).Distinct()];

        var names = new Names();
        names.Reserve("timestamp", "the instant that is asked for");
        foreach (var key in keys)
            names.Reserve(key.Name, $"the key '{key.Name}', which every request already has");
        var request = new Section<ColumnDefinition>("request value", settings, "request", mistakes, value =>
            ReadRequestValue(value, names)
        );
        Field[] values = [.. request.All.Select(value => new Field(value.Name, value.Type))];
        List<Field> sent = [.. values];
        var withColumns = RequestAsEvent.WithColumns(chosen ?? [], sent, names, entry.Key);
        var features = NameApart(withColumns, names, entry.Key);

        Field[] known = [.. values, .. features.Select(feature => new Field(feature.Name, feature.Feature.Type))];
        var expressions = new ExpressionScope([.. keys, new("timestamp", DataType.Timestamp), .. sent.Union(known)])
        {
            Lookups = lookups.ByName,
        };
        var scope = new ColumnScope(expressions, yaml, mistakes, unknown =>
            chosen is null || request.IsBroken(unknown) || lookups.IsBroken(unknown)
        )
        {
            Hint = unknown => Renamed(features, unknown),
        };
        var derived = scope.Derive(settings, names);
        if (request.IsEmpty && chosen is [] && !settings.Mentions("derive"))
            throw entry.Key.Mistake(
                $"Service '{name}' has nothing to serve. "
                    + "Give it 'features', as in [\"view:feature\"], or 'request' values."
            );

        var builtIn = !settings.Mentions("model") && (settings.Mentions("inputs") || settings.Mentions("training"));
        var everyValue = known.Concat(derived.Select(one => new Field(one.Name, one.Expression.Type)));
        var inputs = settings.Mentions("inputs")
            ? settings.Optional("inputs", value => ReadInputs(value, scope, keys, builtIn))
            : [.. everyValue.Select(input => CheckInput(input, entry.Key, keys, builtIn))];
        return new(name, sent, features, derived, inputs ?? [])
        {
            Description = settings.Description,
            Training = settings.Optional("training", value => _training.Read(value, features, keys, sent)),
            Model = model,
            LogShare = settings.Optional<double?>("log", value => ReadLogShare(value)) ?? 1,
        };
    }

    /// <summary>Null if they have a mistake.</summary>
    private IReadOnlyList<FeatureReference>? ReadFeatures(string service, Settings settings)
    {
        if (!settings.Mentions("features"))
            return [];
        return settings.Optional("features", new ServiceFeatureReader(service, views, mistakes).Read);
    }

    private static double ReadLogShare(YamlValue value) =>
        value.Text.ToLowerInvariant() switch
        {
            "true" or "yes" => 1,
            "false" or "no" => 0,
            var text
                when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var share)
                    && share is >= 0 and <= 1 => share,
            _ => throw value.Mistake(
                $"'log' is true, false, or the share of predictions to log, from 0 to 1, and '{value.Text}' is not."
            ),
        };

    private ColumnDefinition ReadRequestValue(YamlEntry entry, Names names)
    {
        var name = names.Claim(entry.Key, "request value");
        var type = entry.Value.Entries is null
            ? entry.Value
            : new Settings(entry, "request value", mistakes, "type").Required("type", "double");
        return new(name, ColumnReader.Type(type));
    }

    // A feature named like a key or a request value goes by view__feature, as one named like another feature does.
    private static List<FeatureReference> NameApart(
        IReadOnlyList<FeatureReference> features,
        Names names,
        YamlValue service
    )
    {
        List<FeatureReference> named =
        [
            .. features.Select(feature => names.Has(feature.Name) ? feature.Qualified() : feature),
        ];
        foreach (var feature in named)
        {
            if (names.Has(feature.Name))
                throw service.Mistake($"Two values of this service would be named '{feature.Name}'. Rename one.");
            names.Reserve(feature.Name, $"the feature '{feature.View.Label}:{feature.Feature.Name}'");
        }
        return named;
    }

    private Field[] ReadInputs(YamlValue list, ColumnScope scope, Field[] keys, bool builtIn)
    {
        if (list.List.Count == 0)
            throw list.Mistake("'inputs' is empty. List what the model takes, in its order.");
        var listed = new Names();
        return [.. list.List.Select(item => mistakes.Try(() => ReadInput(item)))];

        Field ReadInput(YamlValue item)
        {
            var found = scope.Find(item.Text, item, "An input is a request value, a feature or a derivation. ");
            var input = CheckInput(found, item, keys, builtIn);
            listed.Claim(item, input.Name, "input");
            return input;
        }
    }

    private static Field CheckInput(Field input, YamlValue place, Field[] keys, bool builtIn)
    {
        if (input.Name.ToLowerInvariant() is "timestamp" or "label" || keys.Contains(input))
            throw place.Mistake(
                $"A training set has its own column '{input.Name}', so no input can be named so. "
                    + "Give the value another name under 'derive'."
            );
        return !builtIn || input.Type is not (DataType.Date or DataType.Timestamp)
            ? input
            : throw place.Mistake(
                $"The built-in model takes numbers, bools and text, and '{input.Name}' is a {input.Type.Name()}. "
                    + "Leave it out of 'inputs', or make a number of it under 'derive'."
            );
    }

    private static string? Renamed(List<FeatureReference> features, string name) =>
        features.FindAll(feature => feature.OwnName == name && feature.Name != name) is [_, ..] renamed
            ? $"'{name}' clashes with another value of this service, so the feature is named {string.Join(" or ", renamed.Select(feature => $"'{feature.Name}'"))}."
            : null;
}
