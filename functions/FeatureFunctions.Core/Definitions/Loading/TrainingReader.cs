using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions.Yaml;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>Reads a service's <c>training</c>, and checks that its source can stand in for requests.</summary>
internal sealed class TrainingReader(Section<LoadedSource> sources, Mistakes mistakes)
{
    public TrainingDefinition Read(YamlValue value, List<FeatureReference> features, Field[] keys, List<Field> request)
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
                    + "features. Give it one."
            );
        if (keys.Any(key => key.Name.Equals("label", StringComparison.OrdinalIgnoreCase)))
            mistakes.Add(
                place,
                "A training set has its own column 'label', so no key can be named so. Rename the key."
            );
        var keyColumns = KeyColumnsIn(source.Definition, features);
        foreach (var needed in keys.Concat(request))
        {
            var column = needed with { Name = keyColumns.GetValueOrDefault(needed.Name, needed.Name) };
            mistakes.Try(() => CheckSupplied(column, source, place));
        }
        var where = settings.Optional("where", source.Scope.Condition);
        var labelText = settings.Required("label", "amount > 100");
        var label = source.Scope.Compile(labelText);
        if (!label.Type.IsNumeric() && label.Type != DataType.Bool)
            throw labelText.Mistake(
                $"A label is a bool or a number, and this is a {label.Type.Name()}. "
                    + "Compare it with something, as in status = 'late'."
            );
        return new(source.Definition, where, label)
        {
            KeyColumns = keyColumns,
            At = settings.Optional("at", column => SourceReader.TimeColumn("at", column, source.Scope)),
            AsKnown = settings["as_known"]?.Flag == true,
        };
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
