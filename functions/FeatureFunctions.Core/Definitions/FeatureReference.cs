namespace FeatureFunctions.Core.Definitions;

/// <summary>
/// A chosen feature. <paramref name="Name"/> is its own, or <c>view__feature</c> where that would clash.
/// </summary>
internal sealed record FeatureReference(ViewDefinition View, FeatureDefinition Feature, string Name)
{
    public string QualifiedName => $"{View.Label.Replace("@", "_v", StringComparison.Ordinal)}__{Feature.Name}";

    public static IReadOnlyList<FeatureReference> Resolve(
        IEnumerable<string> references,
        Func<string, ViewDefinition> findView
    )
    {
        FeatureReference[] chosen =
        [
            .. references.SelectMany(text => Expand(text.Trim(), findView)).DistinctBy(one => one.QualifiedName),
        ];
        var uses = chosen
            .CountBy(one => one.Name, StringComparer.OrdinalIgnoreCase)
            .ToDictionary(StringComparer.OrdinalIgnoreCase);
        return [.. chosen.Select(one => uses[one.Name] > 1 ? one.Qualified() : one)];
    }

    public FeatureReference Qualified() => this with { Name = QualifiedName };

    private static IEnumerable<FeatureReference> Expand(string reference, Func<string, ViewDefinition> findView)
    {
        if (reference.Split(':') is not [var viewName, var name])
            throw new UserErrorException(
                $"'{reference}' is not a feature reference. Write view:feature, or view:* for all of a view's features."
            );
        var view = findView(viewName);
        FeatureDefinition[] features = [.. view.Features.Where(feature => name == "*" || feature.Name == name)];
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
