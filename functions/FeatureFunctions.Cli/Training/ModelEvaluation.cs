using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>Measures a model's answers against the labels.</summary>
internal static class ModelEvaluation
{
    private const double Threshold = 0.5;
    private const double RocResolution = 0.01;

    /// <param name="labels">1 or 0, with some of each.</param>
    public static ClassificationMetrics Classification(double[] labels, double[] probabilities)
    {
        double[] scores = [.. probabilities];
        double[] truths = [.. labels];
        Array.Sort(scores, truths);
        var positives = truths.Count(label => label != 0);
        var negatives = truths.Length - positives;
        List<RocPoint> roc = [new(0, 0)];
        var confusion = new ConfusionMatrix(Threshold, 0, 0, positives, negatives);
        var hits = 0;
        var falseAlarms = 0;
        var area = 0.0;
        var next = scores.Length - 1;
        while (next >= 0)
        {
            // Equal scores make one diagonal step of the curve, so a tie counts as half right.
            var score = scores[next];
            var hitsBefore = hits;
            var falseAlarmsBefore = falseAlarms;
            for (; next >= 0 && scores[next] == score; next--)
            {
                if (truths[next] != 0)
                    hits++;
                else
                    falseAlarms++;
            }
            area += (falseAlarms - falseAlarmsBefore) * ((double)hits + hitsBefore) / 2;
            if (score >= Threshold)
                confusion = new(Threshold, hits, falseAlarms, positives - hits, negatives - falseAlarms);
            var point = new RocPoint((double)falseAlarms / negatives, (double)hits / positives);
            if (next < 0 || Distance(roc[^1], point) >= RocResolution)
                roc.Add(point);
        }
        return new(area / positives / negatives, confusion, roc);
    }

    public static RegressionMetrics Regression(double[] labels, double[] predictions)
    {
        var mean = labels.Average();
        var errors = labels.Zip(predictions, (label, prediction) => label - prediction).ToArray();
        var squaredError = errors.Average(error => error * error);
        var variance = labels.Average(label => (label - mean) * (label - mean));
        return new(
            Math.Sqrt(squaredError),
            errors.Average(Math.Abs),
            labels.Min() < labels.Max() ? 1 - (squaredError / variance) : null
        );
    }

    // The curve only ever goes up and to the right.
    private static double Distance(RocPoint from, RocPoint to) =>
        to.FalsePositiveRate - from.FalsePositiveRate + to.TruePositiveRate - from.TruePositiveRate;
}
