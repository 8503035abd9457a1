using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Platform.Online;

namespace FeatureFunctions.Platform.Serving;

/// <summary>One feature's online values, with an entry for each row of a request.</summary>
internal sealed record ServedFeature(
    FeatureReference Reference,
    Column Values,
    FeatureStatus[] Statuses,
    long?[] EventTimes
);

/// <summary>Reads chosen features online: each view once, and all views at the same time.</summary>
internal sealed class FeatureLookup(OnlineReader online)
{
    /// <param name="given">
    /// A column for each key of the views. Views may declare one key with different types, hence the fields.
    /// </param>
    public async Task<ServedFeature[]> ReadAsync(
        IReadOnlyList<FeatureReference> features,
        IReadOnlyDictionary<Field, Column> given,
        long at,
        CancellationToken cancellation
    )
    {
        var reads = features
            .Select(feature => feature.View)
            .DistinctBy(view => view.Id)
            .ToDictionary(
                view => view.Id,
                view =>
                    online.ReadAsync(
                        view,
                        Batch.Of([.. view.Keys.Select(key => (key.Name, given[key]))]),
                        at,
                        cancellation
                    )
            );
        await Task.WhenAll(reads.Values);
        return
        [
            .. features.Select(feature =>
            {
                var answer = reads[feature.View.Id].Result;
                return new ServedFeature(
                    feature,
                    answer.Features[feature.Feature.Name],
                    answer.Statuses,
                    answer.EventTimes
                );
            }),
        ];
    }

    /// <summary>What a service's derivations and inputs can read.</summary>
    public static Batch Known(IReadOnlyDictionary<Field, Column> given, ServedFeature[] features, long at, int rows) =>
        Batch.Of([
            .. features.Select(feature => (feature.Reference.Name, feature.Values)),
            .. given.Select(pair => (pair.Key.Name, pair.Value)),
            ("timestamp", Column.Repeat(DataType.Timestamp, Value.Instant(at), rows)),
        ]);

    public static string Spell(FeatureStatus status) =>
        status switch
        {
            FeatureStatus.Present => "PRESENT",
            FeatureStatus.NotFound => "NOT_FOUND",
            _ => "OUTSIDE_MAX_AGE",
        };
}
