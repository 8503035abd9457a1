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
        var chosen =
            settings["features"] is { } list
                ? mistakes.Try(() => new ServiceFeatureReader(name, views, mistakes).Read(list))
            : settings.Mentions("features") ? null
            : [];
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
        var features = NameApart(WithRequestColumns(chosen ?? [], sent, names, entry.Key), names, entry.Key);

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
                    + $"Give it 'features', as in [\"view:feature\"], or 'request' values."
            );

        var builtIn = !settings.Mentions("model") && (settings.Mentions("inputs") || settings.Mentions("training"));
        var inputs = settings.Mentions("inputs")
            ? settings.Optional("inputs", value => ReadInputs(value, scope, keys, builtIn)) ?? []
            :
            [
                .. known
                    .Concat(derived.Select(one => new Field(one.Name, one.Expression.Type)))
                    .Select(input => CheckInput(input, entry.Key, keys, builtIn)),
            ];
        return new(name, sent, features, derived, inputs)
        {
            Description = settings.Description,
            Training = settings.Optional("training", value => ReadTraining(value, features, keys, sent)),
            Model = model,
            LogShare = settings.Optional<double?>("log", value => ReadLogShare(value)) ?? 1,
        };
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
        return new(
            name,
            ColumnReader.Type(
                entry.Value.Entries is null
                    ? entry.Value
                    : new Settings(entry, "request value", mistakes, "type").Required("type", "double")
            )
        );
    }

    /// <summary>
    /// Tells each use that counts the request its columns, and adds those that are not declared to the request.
    /// </summary>
    private static List<FeatureReference> WithRequestColumns(
        IReadOnlyList<FeatureReference> chosen,
        List<Field> request,
        Names names,
        YamlValue service
    )
    {
        var columns = new Dictionary<string, List<string>>();
        foreach (
            var ofUse in chosen
                .Where(feature => feature.Use.RequestColumns is not null)
                .GroupBy(feature => feature.Use.Id)
        )
        {
            var needed = ServiceFeatureReader.ColumnsNeeded(ofUse, name => request.Exists(value => value.Name == name));
            foreach (
                var column in needed.Except(request).Except(chosen.SelectMany(feature => feature.Use.Keys)).ToList()
            )
            {
                if (names.Has(column.Name))
                    throw service.Mistake(
                        $"With 'with_request', view '{ofUse.First().View.Label}' needs '{column.Name}' from the "
                            + $"request as a {column.Type.Name()}. Declare it so."
                    );
                names.Reserve(column.Name, $"the column '{column.Name}', which 'with_request' takes from the request");
                request.Add(column);
            }
            columns[ofUse.Key] = needed.ConvertAll(column => column.Name);
        }
        return
        [
            .. chosen.Select(feature =>
                feature with
                {
                    Use = feature.Use with { RequestColumns = columns.GetValueOrDefault(feature.Use.Id) },
                }
            ),
        ];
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
        return
        [
            .. list.List.Select(item =>
                mistakes.Try(() =>
                {
                    var input = CheckInput(
                        scope.Find(item.Text, item, "An input is a request value, a feature or a derivation. "),
                        item,
                        keys,
                        builtIn
                    );
                    listed.Claim(item, input.Name, "input");
                    return input;
                })
            ),
        ];
    }

    private static Field CheckInput(Field input, YamlValue place, Field[] keys, bool builtIn)
    {
        if (input.Name.ToLowerInvariant() is "timestamp" or "label" || keys.Contains(input))
            throw place.Mistake(
                $"A training set has its own column '{input.Name}', so no input can be named so. "
                    + $"Give the value another name under 'derive'."
            );
        return !builtIn || input.Type is not (DataType.Date or DataType.Timestamp)
            ? input
            : throw place.Mistake(
                $"The built-in model takes numbers, bools and text, and '{input.Name}' is a {input.Type.Name()}. "
                    + $"Leave it out of 'inputs', or make a number of it under 'derive'."
            );
    }

    private TrainingDefinition ReadTraining(
        YamlValue value,
        List<FeatureReference> features,
        Field[] keys,
        List<Field> request
    )
    {
        var settings = new Settings(
            new(value, value),
            "training",
            mistakes,
            "source",
            "where",
            "label",
            "at",
            "as_known"
        );
        var place = settings.Required("source", "transactions");
        var source = sources.Find(place);
        if (source.IsTimeless)
            mistakes.Add(
                place,
                $"Source '{place.Text}' has no event_time, so there is no instant at which to read each row's "
                    + $"features. Give it one."
            );
        if (keys.Any(key => key.Name.Equals("label", StringComparison.OrdinalIgnoreCase)))
            mistakes.Add(
                place,
                "A training set has its own column 'label', so no key can be named so. Rename the key."
            );
        var keyColumns = KeyColumnsIn(source.Definition, features);
        foreach (var needed in keys.Concat(request))
            mistakes.Try(() =>
                CheckSupplied(
                    needed with
                    {
                        Name = keyColumns.GetValueOrDefault(needed.Name, needed.Name),
                    },
                    source,
                    place
                )
            );
        var where = settings.Optional("where", source.Scope.Condition);
        var labelText = settings.Required("label", "amount > 100");
        var label = source.Scope.Compile(labelText);
        return label.Type.IsNumeric() || label.Type == DataType.Bool
            ? new(source.Definition, where, label)
            {
                KeyColumns = keyColumns,
                At = settings.Optional("at", column => SourceReader.TimeColumn("at", column, source.Scope)),
                AsKnown = settings["as_known"]?.Flag == true,
            }
            : throw labelText.Mistake(
                $"A label is a bool or a number, and this is a {label.Type.Name()}. "
                    + $"Compare it with something, as in status = 'late'."
            );
    }

    // Where the training source lacks a key's name, a view of that source may say which column holds it.
    private static Dictionary<string, string> KeyColumnsIn(SourceDefinition source, List<FeatureReference> features) =>
        features
            .Select(feature => feature.View)
            .Where(view => view.Source.Name == source.Name)
            .SelectMany(view => view.Entity.Keys.Zip(view.KeyColumns))
            .Where(key => source.Fields.All(field => field.Name != key.First))
            .DistinctBy(key => key.First)
            .ToDictionary();

    private static string? Renamed(List<FeatureReference> features, string name) =>
        features.FindAll(feature => feature.OwnName == name && feature.Name != name) is [_, ..] renamed
            ? $"'{name}' clashes with another value of this service, so the feature is named {string.Join(" or ", renamed.Select(feature => $"'{feature.Name}'"))}."
            : null;

    private static Field CheckSupplied(Field needed, LoadedSource source, YamlValue place)
    {
        var column = source.Scope.Find(
            needed.Name,
            place,
            $"The training source '{place.Text}' must supply each key and request value by name. "
        );
        return column.Type == needed.Type || (column.Type, needed.Type) is (DataType.Long, DataType.Double)
            ? column
            : throw place.Mistake(
                $"The service needs '{needed.Name}' as a {needed.Type.Name()}, "
                    + $"but source '{place.Text}' has a {column.Type.Name()}. Give them one type."
            );
    }
}
