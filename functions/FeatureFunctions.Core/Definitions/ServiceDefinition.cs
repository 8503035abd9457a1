using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions;

/// <param name="Derived">
/// In order; each reads keys, request values, features (by reference name) and those above it.
/// </param>
/// <param name="Inputs">Request values, features and derived values, in the model's order.</param>
internal sealed record ServiceDefinition(
    string Name,
    IReadOnlyList<Field> Request,
    IReadOnlyList<FeatureReference> Features,
    IReadOnlyList<Derivation> Derived,
    IReadOnlyList<Field> Inputs
)
{
    public string? Description { get; init; }

    public TrainingDefinition? Training { get; init; }

    /// <summary>Null when the published built-in model answers.</summary>
    public ModelEndpoint? Model { get; init; }

    /// <summary>The share of its predictions that the serving log keeps.</summary>
    public double LogShare { get; init; } = 1;

    /// <summary>The key columns of all its views, each once.</summary>
    public IReadOnlyList<Field> Keys => [.. Features.SelectMany(feature => feature.Use.Keys).Distinct()];

    /// <summary>
    /// The one step from keys, request values and features to the model's inputs, in training and serving alike.
    /// </summary>
    public Batch ComputeInputs(Batch known) =>
        Derived
            .Aggregate(known, (rows, derived) => rows.With(derived.Name, derived.Expression.Evaluate(rows)))
            .Select(Inputs.Select(input => input.Name));

    /// <summary>This service with only some of its inputs, and the features and derivations behind those.</summary>
    public ServiceDefinition Narrowed(IReadOnlyList<Field> inputs)
    {
        var needed = inputs.Select(input => input.Name).ToHashSet();
        foreach (var derived in Derived.Reverse().Where(derived => needed.Contains(derived.Name)))
            needed.UnionWith(derived.Expression.Reads);
        return this with
        {
            Features = [.. Features.Where(feature => needed.Contains(feature.Name))],
            Derived = [.. Derived.Where(derived => needed.Contains(derived.Name))],
            Inputs = inputs,
        };
    }

    /// <summary>Whether a view that counts the request as an event reads this request value.</summary>
    public bool CountsInFeatures(Field value) =>
        Features.Any(feature => feature.Use.RequestColumns?.Contains(value.Name) == true);
}

/// <summary>
/// Each event of the source that passes <paramref name="Where"/> is an instance, and supplies the keys and request
/// values.
/// </summary>
internal sealed record TrainingDefinition(SourceDefinition Source, Expression? Where, Expression Label)
{
    /// <summary>The column that holds the instant at which each row is predicted. Null for its event time.</summary>
    public string? At { get; init; }

    /// <summary>Each feature draws only on what was known at the instance's time.</summary>
    public bool AsKnown { get; init; }

    /// <summary>The source's columns for those keys that it has under another name.</summary>
    public IReadOnlyDictionary<string, string> KeyColumns { get; init; } = new Dictionary<string, string>();

    public string ColumnOf(Field supplied) => KeyColumns.GetValueOrDefault(supplied.Name, supplied.Name);
}

internal enum ModelProtocol
{
    Instances,
    MLflow,
    AzureML,
    TFServing,
}

/// <summary>
/// <paramref name="Url"/> and <paramref name="Key"/> may hold <c>${NAME}</c>, resolved only when the model is called.
/// </summary>
internal sealed record ModelEndpoint(string Url, ModelProtocol Protocol, string? Key, TimeSpan Timeout)
{
    public bool UsesManagedIdentity { get; init; }
}
