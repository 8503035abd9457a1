using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>Signs that a model, though it could be fitted, is not what its maker thinks.</summary>
internal static class TrainingWarnings
{
    // With enough test rows, a gain too small to be of any use is still beyond chance.
    private const double LeastGain = 0.01;

    public static IReadOnlyList<string> Of(TimeSplit split, TrainingRecord record)
    {
        string?[] warnings = [NoBetterThanChance(record), YesOrNoAsNumber(split, record)];
        return [.. warnings.OfType<string>()];
    }

    private static string? YesOrNoAsNumber(TimeSplit split, TrainingRecord record) =>
        record.Regression is not null && split.Train.Labels.All(label => label is 0 or 1)
            ? "Every label is 0 or 1, but a label that is a number gives a model that predicts an amount. "
                + "To get a probability and an AUC, write the label as a condition, as in 'label: outcome = 1'."
            : null;

    private static string? NoBetterThanChance(TrainingRecord record)
    {
        const string Advice =
            "Check the label and the inputs. 'featurefn models rollback' brings back an earlier model.";
        return record switch
        {
            { Classification: { } test }
                when test.Auc - 0.5 < Math.Max(LeastGain, 2 * ChanceError(test.ConfusionMatrix)) =>
                $"The model is no better than chance: its AUC is {test.Auc:F3} on {record.TestRows:N0} test rows, "
                    + $"where guessing gives about 0.5. {Advice}",
            { Regression.R2: < LeastGain and var r2 } =>
                $"The model is no better than chance: its R2 is {r2:F3}, where always answering the mean gives 0. "
                    + Advice,
            _ => null,
        };
    }

    // The standard error of the AUC of random scores, as in the Mann-Whitney test.
    private static double ChanceError(ConfusionMatrix matrix)
    {
        double positives = matrix.TruePositives + matrix.FalseNegatives;
        double negatives = matrix.TrueNegatives + matrix.FalsePositives;
        return Math.Sqrt((positives + negatives + 1) / (12 * positives * negatives));
    }
}
