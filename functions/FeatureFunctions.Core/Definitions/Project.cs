namespace FeatureFunctions.Core.Definitions;

/// <summary>
/// Everything that a team wrote: features.yaml and the text of each lookup file, by the path that it gives.
/// </summary>
internal sealed record DefinitionFiles(string Yaml, IReadOnlyDictionary<string, string> Lookups)
{
    public const string YamlName = "features.yaml";
}

/// <summary>Checked definitions, with every name resolved.</summary>
internal sealed record Project(
    string Name,
    IReadOnlyList<EntityDefinition> Entities,
    IReadOnlyList<SourceDefinition> Sources,
    IReadOnlyList<ViewDefinition> Views,
    IReadOnlyList<ServiceDefinition> Services,
    DefinitionFiles Files
)
{
    public string? Description { get; init; }

    public SourceDefinition Source(string name) => Named("source", name, Sources, source => source.Name);

    public ServiceDefinition Service(string name) => Named("service", name, Services, service => service.Name);

    /// <summary>Finds <c>airport@2</c>, or <c>airport</c>, which means <c>airport@1</c>.</summary>
    public ViewDefinition View(string name) =>
        Views.FirstOrDefault(view => view.Id == name) ?? Named("view", name, Views, view => view.Label);

    public IEnumerable<ViewDefinition> ViewsOf(SourceDefinition source) =>
        Views.Where(view => view.Source.Name == source.Name);

    /// <summary>Resolves references of the form <c>view:feature</c> and <c>view:*</c>.</summary>
    public IReadOnlyList<FeatureReference> Features(IEnumerable<string> references) =>
        FeatureReference.Resolve(references, View);

    private static T Named<T>(string kind, string name, IReadOnlyList<T> all, Func<T, string> nameOf) =>
        all.FirstOrDefault(item => nameOf(item) == name)
        ?? throw new NotFoundException(Spelling.Unknown(kind, name, all.Select(nameOf)));
}

internal sealed record EntityDefinition(string Name, IReadOnlyList<string> Keys)
{
    /// <summary>Of a view with no key, whose events all count together.</summary>
    public static EntityDefinition None { get; } = new("", []);

    public string? Description { get; init; }
}
