namespace FeatureFunctions.Core.Definitions;

/// <summary>
/// A chosen feature. <paramref name="Name"/> is its own, or <c>view__feature</c> where that would clash.
/// </summary>
internal sealed record FeatureReference(ViewDefinition View, FeatureDefinition Feature, string Name)
{
    public ViewUse Use { get; init; } = ViewUse.Plain(View);

    public string QualifiedName => $"{View.Label.Replace("@", "_v", StringComparison.Ordinal)}__{OwnName}";

    /// <summary>Its name where nothing clashes with it.</summary>
    public string OwnName => Use.Role is null ? Feature.Name : $"{Use.Role}_{Feature.Name}";

    public static IReadOnlyList<FeatureReference> Resolve(
        IEnumerable<string> references,
        Func<string, ViewDefinition> findView
    ) => NameApart(references.SelectMany(text => Expand(text.Trim(), findView)));

    /// <summary>Each feature once, with those of one name qualified by their views.</summary>
    public static IReadOnlyList<FeatureReference> NameApart(IEnumerable<FeatureReference> features)
    {
        FeatureReference[] chosen = [.. features.DistinctBy(one => (one.QualifiedName, one.Use.Id))];
        var uses = chosen
            .CountBy(one => one.Name, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(StringComparer.OrdinalIgnoreCase);
        return [.. chosen.Select(one => uses[one.Name] > 1 ? one.Qualified() : one)];
    }

    /// <summary>The uses of some features, each once.</summary>
    public static List<ViewUse> UsesOf(IEnumerable<FeatureReference> features) =>
        [.. features.Select(feature => feature.Use).DistinctBy(use => use.Id)];

    public FeatureReference Qualified() => this with { Name = QualifiedName };

    private static IEnumerable<FeatureReference> Expand(string reference, Func<string, ViewDefinition> findView)
    {
        if (reference.Split(':') is not [var viewName, var name])
            throw new UserErrorException(
                $"'{reference}' is not a feature reference. Write view:feature, or view:* for all of a view's features."
            );
        var view = findView(viewName);
        FeatureDefinition[] features =
        [
            .. view.Features.Where(feature => name == "*" || feature.Name == name || feature.Measure == name),
        ];
        return features.Length > 0
            ? features.Select(feature => new FeatureReference(view, feature, feature.Name))
            : throw new NotFoundException(
                Spelling.Unknown(
                    $"feature of view '{view.Label}' named",
                    name,
                    view.Features.Select(feature => feature.Name)
                )
            );
    }
}
