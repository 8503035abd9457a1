using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Adds chosen features, from any number of views, to chunks of instances.</summary>
internal sealed class FeatureJoin
{
    private readonly IReadOnlyList<FeatureReference> _features;
    private readonly List<(ViewDefinition View, ViewJoin Join, ViewTally? Tally)> _views = [];

    /// <param name="findings">Is told what each view finds.</param>
    public FeatureJoin(
        OfflineTables tables,
        PinnedHistory pinned,
        IReadOnlyList<FeatureReference> features,
        JoinFindings? findings
    )
    {
        _features = features;
        foreach (var chosen in features.GroupBy(reference => reference.View.Id))
        {
            // No other feature is read or computed. Defaults come last, so that the tally takes none for a value.
            var view = chosen.First().View with
            {
                Features = [.. chosen.Select(reference => reference.Feature with { Default = Value.Null })],
            };
            var (history, snapshot) = (tables.History(view.Source), pinned[view.Source]);
            var tally = findings?.Follow(new(view, history, snapshot));
            _views.Add((view, new(history, view, snapshot), tally));
        }
    }

    public IEnumerable<Field> Fields =>
        _features.Select(reference => new Field(reference.Name, reference.Feature.Type));

    public bool ReadsForEachChunk => _views.Exists(view => view.Join.ReadsForEachChunk);

    public async Task<Batch> AppendAsync(
        Batch rows,
        Func<ViewDefinition, Column> keysOf,
        long[] instants,
        CancellationToken cancellation
    )
    {
        var answers = new Dictionary<string, Batch>();
        foreach (var (view, join, tally) in _views)
        {
            var keys = keysOf(view);
            answers[view.Id] = await join.AnswerAsync(keys, instants, cancellation);
            tally?.Add(keys, instants, answers[view.Id]);
        }
        foreach (var reference in _features)
        {
            var values = answers[reference.View.Id][reference.Feature.Name];
            rows = rows.With(reference.Name, values.Coalesce(reference.Feature.Default));
        }
        return rows;
    }
}
