using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Adds chosen features, from any number of views, to chunks of instances.</summary>
internal sealed class FeatureJoin(OfflineTables tables, PinnedHistory pinned, IReadOnlyList<FeatureReference> features)
{
    // Each view is narrowed to its chosen features, so that no other column is read or computed.
    private readonly List<(ViewDefinition View, ViewJoin Join)> _views =
    [
        .. features
            .GroupBy(reference => reference.View.Id)
            .Select(chosen =>
                chosen.First().View with
                {
                    Features = [.. chosen.Select(reference => reference.Feature)],
                }
            )
            .Select(view => (view, new ViewJoin(tables.History(view.Source), view, pinned[view.Source]))),
    ];

    public IEnumerable<Field> Fields => features.Select(reference => new Field(reference.Name, reference.Feature.Type));

    public bool ReadsForEachChunk => _views.Exists(view => view.Join.ReadsForEachChunk);

    public async Task<Batch> AppendAsync(
        Batch rows,
        Func<ViewDefinition, Column> keysOf,
        long[] instants,
        CancellationToken cancellation
    )
    {
        var answers = new Dictionary<string, Batch>();
        foreach (var (view, join) in _views)
            answers[view.Id] = await join.AnswerAsync(keysOf(view), instants, cancellation);
        return features.Aggregate(rows, (joined, reference) =>
            joined.With(reference.Name, answers[reference.View.Id][reference.Feature.Name])
        );
    }
}
