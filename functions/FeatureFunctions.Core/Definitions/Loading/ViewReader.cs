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
            "keys",
            "source",
            "where",
            "window",
            "ttl",
            "closed",
            "offset",
            "ends",
            "online",
            "features"
        );
        var entity = settings.Mentions("entity")
            ? mistakes.Try(() => entities.Find(settings.Required("entity", "customer")))
            : EntityDefinition.None;
        var window = settings.Optional("window", value => WindowReader.Read(value, mistakes));
        var online = settings.Optional<bool?>("online", value => value.Flag) ?? true;
        if (settings.Mentions("window"))
            RefuseBesideWindow(settings);
        var ttl = settings.Optional<long?>("ttl", value => value.Parse(Durations.Parse));

        var source = sources.Find(settings.Required("source", "transactions"));
        if (
            source.IsTimeless
            && (settings["window"] ?? settings["ttl"] ?? settings["closed"] ?? settings["offset"]) is { } timed
        )
            mistakes.Add(
                timed,
                $"Source '{source.Definition.Name}' has no event_time, so its views can have no window or ttl, "
                    + "and no 'closed' or 'offset'. Give the source an 'event_time'."
            );

        var names = new Names();
        names.Reserve("timestamp", "the time column of the view's table");
        foreach (var key in entity?.Keys ?? [])
            names.Reserve(key, $"the view's key '{key}'");
        var keyColumns = entity is null ? [] : KeyColumns(entity, source, settings);
        var features = new FeatureReader(source, names, mistakes).Read(entry, settings, window?.Window);

        return new(name, version, entity ?? EntityDefinition.None, source.Definition, features)
        {
            Description = settings.Description,
            KeyColumns = keyColumns,
            Where = settings.Optional("where", source.Scope.Condition),
            Window = window?.Window,
            Ttl = ttl,
            Closed = window?.Closed ?? mistakes.Try(() => WindowReader.ClosedOf(settings)),
            Offset = window?.Offset ?? mistakes.Try(() => WindowReader.OffsetOf(settings)),
            Ends = settings.Optional("ends", value => source.Scope.Condition(value, "ends")),
            Online = online,
        };
    }

    private void RefuseBesideWindow(Settings settings)
    {
        if (settings["ttl"] is { } ttl)
            mistakes.Add(
                ttl,
                "A view with a window has no 'ttl': its values already expire with the window. Remove one of the two."
            );
        if (settings["ends"] is { } ends)
            mistakes.Add(
                ends,
                "'ends' looks at a key's latest event, so only a view with no window has it. "
                    + "To leave events out, use 'where'."
            );
        if ((settings["closed"] ?? settings["offset"]) is { } misplaced)
            mistakes.Add(
                misplaced,
                "In a view with a window, 'closed' and 'offset' are settings of the window. Move it there."
            );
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

    private List<string> KeyColumns(EntityDefinition entity, LoadedSource source, Settings settings)
    {
        var renamed = settings.Optional("keys", value => KeyMap.Read(value, entity)) ?? [];
        var columns = new List<string>();
        foreach (var key in entity.Keys)
        {
            var place = renamed.GetValueOrDefault(key);
            columns.Add(
                mistakes.Try(() => KeyColumn(place?.Text ?? key, source, place ?? settings["entity"]!, entity)) ?? key
            );
        }
        return columns;
    }

    private static string KeyColumn(string name, LoadedSource source, YamlValue place, EntityDefinition entity)
    {
        var key = source.Scope.Find(
            name,
            place,
            $"Source '{source.Definition.Name}' must have the key of entity '{entity.Name}'. "
        );
        return key.Type is DataType.String or DataType.Long or DataType.Date or DataType.Bool
            ? name
            : throw place.Mistake(
                $"The key '{name}' is a {key.Type.Name()} in source '{source.Definition.Name}'. "
                    + "Make it a string, long, date or bool."
            );
    }
}
