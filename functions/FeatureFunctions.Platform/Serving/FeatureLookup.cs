using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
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
internal sealed class FeatureLookup(OnlineReader online, EarlierViews earlierViews)
{
    /// <param name="given">
    /// The keys and request values. Views may declare one key with different types, hence the fields.
    /// </param>
    public async Task<ServedFeature[]> ReadAsync(
        IReadOnlyList<FeatureReference> features,
        IReadOnlyDictionary<Field, Column> given,
        int rows,
        long at,
        CancellationToken cancellation
    )
    {
        var request = new Batch([.. given.Keys.Select(field => field.Name)], [.. given.Values], rows);
        var instants = Column.Repeat(DataType.Timestamp, Value.Instant(at), rows).Bits;
        var served = await Task.WhenAll(
            features.GroupBy(feature => feature.Use.Id).Select(ofUse => ReadAsync([.. ofUse]))
        );
        var byName = served.SelectMany(some => some).ToDictionary(feature => feature.Reference.Name);
        return [.. features.Select(feature => byName[feature.Name])];

        async Task<ServedFeature[]> ReadAsync(FeatureReference[] chosen)
        {
            try
            {
                return await ReadFromAsync(chosen[0].View, chosen);
            }
            catch (HttpProblemException)
            {
                var earlier = (await earlierViews.FilledAsync(chosen[0].View, cancellation)).Select(one => one.View);
                if (
                    earlier.FirstOrDefault(old => chosen.All(one => old.SameAs(one.View, one.Feature) is not null))
                    is not { } view
                )
                    throw;
                return await ReadFromAsync(view, chosen);
            }
        }

        async Task<ServedFeature[]> ReadFromAsync(ViewDefinition view, FeatureReference[] chosen)
        {
            var use = chosen[0].Use with { View = view };
            var questions = Questions.Of(use, [.. use.Keys.Select(key => given[key])], request, instants);
            var answer = await online.ReadAsync(view, questions.Keys, questions.RequestInputs, at, cancellation);
            return Array.ConvertAll(chosen, one =>
            {
                var feature =
                    view.Fingerprint == one.View.Fingerprint ? one.Feature : view.SameAs(one.View, one.Feature)!;
                return new ServedFeature(one, answer.Features[feature.Name], answer.Statuses, answer.EventTimes);
            });
        }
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
