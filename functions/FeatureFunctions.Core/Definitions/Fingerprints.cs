using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Expressions;
using FeatureFunctions.Core.Expressions.Binding;

namespace FeatureFunctions.Core.Definitions;

/// <summary>
/// Hashes what a source or view means. Stored data is filed under the results, so the recipe must never change.
/// </summary>
internal static class Fingerprints
{
    public static string Of(SourceDefinition source) =>
        Digest.Of(
            "source",
            Digest.Of(source.Fields.SelectMany(field => new[] { field.Name, MeaningOf(source, field.Name) })),
            EventIdOf(source),
            EventTimeOf(source),
            source.TimeZone.Id
        );

    public static string Of(ViewDefinition view) =>
        Digest.Of(
            "view",
            view.Source.Name,
            EventIdOf(view.Source),
            EventTimeOf(view.Source),
            view.Source.TimeZone.Id,
            KeysOf(view),
            view.Where?.Meaning,
            view.Window switch
            {
                HoppingWindow hopping => $"hopping {hopping.Size} {hopping.Every}",
                TrailingWindow trailing => $"trailing {trailing.Size} {(trailing.ClosedLeft ? "left" : "both")}",
                _ => null,
            },
            $"{view.Ttl}",
            Digest.Of(view.Features.Select(Of))
        );

    public static string Of(FeatureDefinition feature) =>
        Digest.Of(
            feature.Name,
            feature.Aggregate?.ToString().ToLowerInvariant(),
            feature.Input?.Meaning,
            feature.Default.IsNull ? null : feature.Default.Text ?? Value.Of(feature.Default.Bits).ToString()
        );

    public static string KeysOf(ViewDefinition view) =>
        Digest.Of(view.Entity.Keys.SelectMany(key => new[] { key, MeaningOf(view.Source, key) }));

    public static string EventIdOf(SourceDefinition source) =>
        Digest.Of(source.EventId.Select(column => MeaningOf(source, column)));

    /// <summary>Changes when the rule does by which one version of an event id stands.</summary>
    public static string RankingOf(SourceDefinition source) =>
        source.Version is { } column ? MeaningOf(source, column) : "arrival";

    public static string? EventTimeOf(SourceDefinition source) =>
        source.EventTime is { } column ? MeaningOf(source, column) : null;

    public static string MeaningOf(SourceDefinition source, string column) =>
        source.Columns.FirstOrDefault(one => one.Name == column) is { } stored
            ? ExpressionScope.MeaningOf(new(stored.Name, stored.Type))
            : source.Derived.First(one => one.Name == column).Expression.Meaning;
}
