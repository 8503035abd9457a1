using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Adds chosen features, from any number of views, to chunks of instances.</summary>
internal sealed class FeatureJoin
{
    private readonly IReadOnlyList<FeatureReference> _features;
    private readonly List<(ViewUse Use, ViewJoin Join, ViewTally? Tally)> _uses = [];

    /// <param name="findings">Is told what each view finds.</param>
    public FeatureJoin(
        OfflineTables tables,
        PinnedHistory pinned,
        IReadOnlyList<FeatureReference> features,
        bool asKnown,
        JoinFindings? findings
    )
    {
        _features = features;
        // The uses of one view share one reading of its history.
        foreach (var ofView in features.GroupBy(reference => reference.View.Id))
        {
            // Defaults come last, so that the tally takes none for a value.
            var chosen = ofView
                .Select(reference => reference.Feature with { Default = Value.Null })
                .DistinctBy(feature => feature.Name);
            var view = ofView.First().View.Narrowed(chosen);
            var history = tables.History(view.Source);
            var snapshot = pinned[view.Source];
            var known = asKnown ? new KnownHistory(history, snapshot) : null;
            var join = new ViewJoin(history, view, snapshot, known);
            foreach (var use in FeatureReference.UsesOf(ofView))
            {
                var tally = findings?.Follow(new(view, use.Label, history, snapshot, known));
                _uses.Add((use with { View = view }, join, tally));
            }
        }
    }

    public IEnumerable<Field> Fields =>
        _features.Select(reference => new Field(reference.Name, reference.Feature.Type));

    /// <summary>See <see cref="RowWidth"/>.</summary>
    public int ListCells => _uses.Sum(use => use.Join.ListCells);

    public bool PaysForEachChunk => _uses.Exists(use => use.Join.PaysForEachChunk);

    /// <param name="rows">With the request's values, where a use counts the request.</param>
    public async Task<Batch> AppendAsync(
        Batch rows,
        Func<ViewUse, Field, Column> keyOf,
        long[] instants,
        CancellationToken cancellation
    )
    {
        var answers = new Dictionary<string, Batch>();
        foreach (var (use, join, tally) in _uses)
        {
            var questions = Questions.Of(use, [.. use.Keys.Select(key => keyOf(use, key))], rows, instants);
            answers[use.Id] = await join.AnswerAsync(questions, cancellation);
            tally?.Add(questions.Keys, instants, answers[use.Id]);
        }
        foreach (var reference in _features)
        {
            var values = answers[reference.Use.Id][reference.Feature.Name];
            rows = rows.With(reference.Name, values.Coalesce(reference.Feature.Default));
        }
        return rows;
    }
}
