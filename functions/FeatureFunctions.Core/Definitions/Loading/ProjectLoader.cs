using FeatureFunctions.Core.Definitions.Yaml;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions.Loading;

/// <summary>
/// Turns features.yaml and its lookups into a checked <see cref="Project"/>, or an
/// <see cref="InvalidDefinitionsException"/>.
/// </summary>
internal static class ProjectLoader
{
    /// <param name="idsCompareAsText">See <see cref="SourceDefinition.IdsCompareAsText"/>.</param>
    public static Project Load(DefinitionFiles files, bool idsCompareAsText = false) =>
        Load(
            files.Yaml,
            path =>
                files.Lookups.GetValueOrDefault(path)
                ?? throw new UserErrorException(Spelling.Unknown("file", path, files.Lookups.Keys)),
            idsCompareAsText
        );

    public static Project LoadFolder(string folder)
    {
        if (!File.Exists(Path.Combine(folder, DefinitionFiles.YamlName)))
            throw new NotFoundException(
                $"There is no {DefinitionFiles.YamlName} in {Path.GetFullPath(folder)}. "
                    + "Go to the project's folder, or run 'featurefn init'."
            );
        var files = new ProjectFolder(folder);
        return Load(
            files.Read(DefinitionFiles.YamlName, DefinitionLimits.YamlLength),
            files.ReadLookup,
            idsCompareAsText: false
        );
    }

    private static Project Load(string yaml, Func<string, string> readLookup, bool idsCompareAsText)
    {
        var mistakes = new Mistakes();
        var project = mistakes.Try(() => Read(yaml, readLookup, idsCompareAsText, mistakes));
        mistakes.ThrowIfAny();
        return project!;
    }

    private static Project Read(
        string written,
        Func<string, string> readLookup,
        bool idsCompareAsText,
        Mistakes mistakes
    )
    {
        var yaml = written.TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal);
        var root = new YamlTree(yaml, mistakes).Read();
        var settings = new Settings(
            new(root, root),
            "top-level",
            mistakes,
            "project",
            "entities",
            "lookups",
            "sources",
            "views",
            "services"
        );
        var name = mistakes.Try(() =>
            settings.Mentions("project")
                ? new Names().Claim(settings.Required("project", "my_project"), "project", dashes: true)
                : throw root.Mistake("The project has no name. Start the file with 'project: my_project'.")
        );

        var entityNames = new Names();
        entityNames.Reserve("timestamp", "the time column of instances");
        var lookupReader = new LookupReader(readLookup, mistakes);
        var entities = new Section<EntityDefinition>("entity", settings, "entities", mistakes, entry =>
            ReadEntity(entry, entityNames, mistakes)
        );
        var lookups = new Section<LookupTable>("lookup", settings, "lookups", mistakes, lookupReader.Read);
        var sources = new Section<LoadedSource>(
            "source",
            settings,
            "sources",
            mistakes,
            new SourceReader(yaml, lookups, idsCompareAsText, mistakes).Read
        );
        var views = new Section<ViewDefinition>(
            "view",
            settings,
            "views",
            mistakes,
            new ViewReader(entities, sources, mistakes).Read
        );
        var services = new Section<ServiceDefinition>(
            "service",
            settings,
            "services",
            mistakes,
            new ServiceReader(yaml, lookups, sources, views, mistakes).Read
        );
        return new(
            name!,
            entities.All,
            [.. sources.All.Select(source => source.Definition)],
            views.All,
            services.All,
            new(written, lookupReader.Files)
        )
        {
            Description = settings.Description,
        };
    }

    private static EntityDefinition ReadEntity(YamlEntry entry, Names entityNames, Mistakes mistakes)
    {
        var name = entityNames.Claim(entry.Key, "entity");
        var settings = new Settings(entry, "entity", mistakes, "keys");
        var keys = settings.Required("keys", $"[{name}_id]");
        var keyNames = new Names();
        keyNames.Reserve("timestamp", "the time column of every feature table");
        return keys.List.Count > 0
            ? new(name, [.. keys.List.Select(key => keyNames.Claim(key, "key"))]) { Description = settings.Description }
            : throw keys.Mistake($"An entity needs at least one key, as in [{name}_id].");
    }
}
