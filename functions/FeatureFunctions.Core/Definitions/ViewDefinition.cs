using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;

namespace FeatureFunctions.Core.Definitions;

/// <param name="Features">With several window sizes, each feature that was written is here once for each size.</param>
internal sealed record ViewDefinition(
    string Name,
    int Version,
    EntityDefinition Entity,
    SourceDefinition Source,
    IReadOnlyList<FeatureDefinition> Features
)
{
    public string? Description { get; init; }

    /// <summary>For each key of the entity, the source's column that holds it.</summary>
    public IReadOnlyList<string> KeyColumns { get; init; } = Entity.Keys;

    public Expression? Where { get; init; }

    public Window? Window { get; init; }

    /// <summary>In microseconds. Only a view with no window has one.</summary>
    public long? Ttl { get; init; }

    /// <summary>Which edges of a trailing window, or of the time up to the instant asked for, belong to it.</summary>
    public Closed Closed { get; init; }

    /// <summary>The answer at t is what it would be this much earlier.</summary>
    public long Offset { get; init; }

    /// <summary>
    /// While such an event is a key's latest, the key is not found. Only a view with no window has this.
    /// </summary>
    public Expression? Ends { get; init; }

    public bool Online { get; init; } = true;

    /// <summary>Changes exactly when the view's meaning does, also through its source or a lookup.</summary>
    public string Fingerprint { get; init; } = "";

    public string Id => $"{Name}@{Version}";

    /// <summary>The name as people write it: without the version when that is 1.</summary>
    public string Label => Version == 1 ? Name : Id;

    /// <summary>By the entity's names, as requests and feature tables have them.</summary>
    public IReadOnlyList<Field> Keys =>
        [
            .. Entity.Keys.Zip(KeyColumns, (key, column) =>
                new Field(key, Source.Fields.First(own => own.Name == column).Type)
            ),
        ];

    /// <summary>
    /// True for the events that count: those that pass <see cref="Where"/> and are not deleted. Null for all.
    /// </summary>
    public Expression? Filter => Source.Counting(Where);

    /// <summary>
    /// The features as they were written, each once whatever the sizes. An event has one input for each.
    /// </summary>
    public IReadOnlyList<FeatureDefinition> Measures =>
        Features.Count == 1 ? Features : [.. Features.DistinctBy(feature => feature.Measure)];

    /// <summary>For each feature, its place among <see cref="Measures"/>.</summary>
    public int[] MeasurePlaces()
    {
        var places = new Dictionary<string, int>();
        foreach (var feature in Features)
            places.TryAdd(feature.Measure, places.Count);
        return [.. Features.Select(feature => places[feature.Measure])];
    }

    /// <summary>
    /// Its window with the settings that go with one, for people to read. Null if it has none of these.
    /// </summary>
    public string? DescribeWindow()
    {
        var closed = Closed == Closed.Both ? "" : $" closed {Closed.ToString().ToLowerInvariant()}";
        var offset = Offset == 0 ? "" : $" offset {Durations.Format(Offset)}";
        return $"{Window?.Describe()}{closed}{offset}".Trim() is { Length: > 0 } text ? text : null;
    }

    /// <summary>
    /// The feature of this view that means what one of another definition of it does, if there is one.
    /// </summary>
    public FeatureDefinition? SameAs(ViewDefinition other, FeatureDefinition feature) =>
        Features.FirstOrDefault(own =>
            own.Measure == feature.Measure
            && own.Size == feature.Size
            && Fingerprints.MeaningOf(this, own) == Fingerprints.MeaningOf(other, feature)
        );

    /// <summary>This view with only some of its features, so that nothing else is read or computed.</summary>
    public ViewDefinition Narrowed(IEnumerable<FeatureDefinition> features) => this with { Features = [.. features] };
}
