using CsCheck;
using FeatureFunctions.Cli.Training;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Tests.Training;

public sealed class ModelEvaluationTests
{
    [Fact]
    public void Auc_is_the_share_of_pairs_in_the_right_order_with_ties_as_half() =>
        Gen.Select(Gen.Bool, Gen.Int[0, 10], (label, tenths) => (Label: label, Score: tenths / 10.0))
            .Array[2, 60]
            .Where(rows => rows.Any(row => row.Label) && rows.Any(row => !row.Label))
            .Sample(
                rows =>
                {
                    var metrics = ModelEvaluation.Classification(
                        [.. rows.Select(row => row.Label ? 1.0 : 0)],
                        [.. rows.Select(row => row.Score)]
                    );

                    var pairs =
                        from yes in rows
                        where yes.Label
                        from no in rows
                        where !no.Label
                        select (Math.Sign(yes.Score - no.Score) + 1) / 2.0;
                    int Count(bool label, bool answer) =>
                        rows.Count(row => row.Label == label && row.Score >= 0.5 == answer);
                    Assert.Equal(pairs.Average(), metrics.Auc, 1e-12);
                    Assert.Equal(
                        new(0.5, Count(true, true), Count(false, true), Count(true, false), Count(false, false)),
                        metrics.ConfusionMatrix
                    );
                    Assert.Equal((new RocPoint(0, 0), new RocPoint(1, 1)), (metrics.Roc[0], metrics.Roc[^1]));
                },
                seed: "0N0XIzNsQ0O2",
                iter: 200,
                threads: 1
            );

    [Fact]
    public void Regression_errors_follow_their_definitions()
    {
        Assert.Equal(
            new RegressionMetrics(2.5, 1.75, 1 - (25.0 / 20)),
            ModelEvaluation.Regression([1, 3, 5, 7], [1, 3, 8, 3])
        );
        Assert.Null(ModelEvaluation.Regression([0.1, 0.1, 0.1], [1, 2, 3]).R2);
    }
}
