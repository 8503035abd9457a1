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

    public static string Of(ViewDefinition view)
    {
        var sizes = string.Join(',', view.Window?.Sizes ?? []);
        return Digest.Of([.. Frame(view, sizes), Digest.Of(view.Features.Select(Of)), .. LaterSettings(view)]);
    }

    /// <summary>What one feature means. It stays the same when its view gains a feature or a size.</summary>
    public static string MeaningOf(ViewDefinition view, FeatureDefinition feature) =>
        Digest.Of([
            .. Frame(view, $"{feature.Size}"),
            Of(feature with { Name = feature.Measure }),
            .. LaterSettings(view),
        ]);

    public static string Of(FeatureDefinition feature) =>
        Digest.Of([
            feature.Name,
            feature.Aggregate?.Name(),
            feature.Input?.Meaning,
            feature.Default.IsNull ? null : feature.Default.Pooled ?? Value.Of(feature.Default.Bits).ToString(),
            .. IfSet("where", feature.Where?.Meaning),
            .. IfSet(
                "sketch",
                feature.K + feature.ExactUpTo == 0 ? null : $"{Value.Of(feature.P)} {feature.K} {feature.ExactUpTo}"
            ),
        ]);

    public static string KeysOf(ViewDefinition view) =>
        Digest.Of(
            view.Entity.Keys.Zip(view.KeyColumns)
                .SelectMany(key => new[] { key.First, MeaningOf(view.Source, key.Second) })
        );

    private static string?[] Frame(ViewDefinition view, string sizes) =>
        [
            "view",
            view.Source.Name,
            EventIdOf(view.Source),
            EventTimeOf(view.Source),
            view.Source.TimeZone.Id,
            KeysOf(view),
            view.Filter?.Meaning,
            view.Window switch
            {
                HoppingWindow hopping => $"hopping {sizes} {hopping.Every}",
                TrailingWindow => $"trailing {sizes} {view.Closed.ToString().ToLowerInvariant()}",
                _ => null,
            },
            $"{view.Ttl}",
        ];

    // A setting that format 1 lacked adds nothing unless it is used, so the fingerprints of that format stay as they
    // are.
    private static IEnumerable<string> LaterSettings(ViewDefinition view) =>
        [
            .. IfSet("closed", view.Window is null && view.Closed != Closed.Both ? view.Closed.ToString() : null),
            .. IfSet("offset", view.Offset == 0 ? null : $"{view.Offset}"),
            .. IfSet("origin", view.Window is HoppingWindow { Origin: not 0 } hopping ? $"{hopping.Origin}" : null),
            .. IfSet("zone", (view.Window as HoppingWindow)?.Zone?.Id),
            .. IfSet("ends", view.Ends?.Meaning),
        ];

    private static string[] IfSet(string setting, string? value) => value is null ? [] : [setting, value];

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
