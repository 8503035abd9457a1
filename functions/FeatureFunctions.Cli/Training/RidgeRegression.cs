using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>Answers weights · ((row - offsets) × scales) + intercept.</summary>
internal sealed record LinearModel(float[] Offsets, float[] Scales, float[] Weights, float Intercept);

/// <summary>
/// Ridge regression (L2 = 1) on standardized inputs, solved exactly. ML.NET's exact solver needs Intel's MKL,
/// and its iterative one stops far from the answer when the labels are noisy.
/// </summary>
internal static class RidgeRegression
{
    public static LinearModel Fit(float[][] columns, double[] labels)
    {
        var means = Array.ConvertAll(columns, Mean);
        float[] scales = [.. columns.Zip(means, Scale)];
        var weights = Solve(NormalEquations(columns, labels, means, scales));

        // The model subtracts each mean as a 32-bit float, and the intercept makes up for that rounding.
        var rounding = weights.Select((weight, i) => weight * ((float)means[i] - means[i]) * scales[i]).Sum();
        return new(
            Array.ConvertAll(means, OnnxModel.Narrow),
            scales,
            Array.ConvertAll(weights, OnnxModel.Narrow),
            OnnxModel.Narrow(labels.Average() + rounding)
        );
    }

    // Measured from the first row, so that a constant input has no spread at all.
    private static double Mean(float[] column)
    {
        double first = column[0];
        return first + column.Average(value => value - first);
    }

    private static float Scale(float[] column, double mean)
    {
        var spread = Math.Sqrt(column.Average(value => Math.Pow(value - mean, 2)));
        return spread > 0 ? OnnxModel.Narrow(1 / spread) : 0;
    }

    // (X'X + I) w = X'y, with the right side as the last column. Only the upper half is kept.
    private static double[][] NormalEquations(float[][] columns, double[] labels, double[] means, float[] scales)
    {
        var width = columns.Length;
        var equations = Array.ConvertAll(columns, _ => new double[width + 1]);
        var values = new double[width + 1];
        for (var row = 0; row < labels.Length; row++)
        {
            for (var i = 0; i < width; i++)
                values[i] = (columns[i][row] - means[i]) * scales[i];
            values[width] = OnnxModel.Narrow(labels[row]);
            for (var i = 0; i < width; i++)
                AddTo(equations[i], values, values[i], from: i);
        }
        for (var i = 0; i < width; i++)
            equations[i][i] += 1;
        return equations;
    }

    // Gaussian elimination. The matrix is symmetric and positive definite, so it needs no pivoting.
    private static double[] Solve(double[][] equations)
    {
        var width = equations.Length;
        for (var pivot = 0; pivot < width; pivot++)
        {
            for (var below = pivot + 1; below < width; below++)
            {
                var times = -equations[pivot][below] / equations[pivot][pivot];
                AddTo(equations[below], equations[pivot], times, from: below);
            }
        }

        var weights = new double[width];
        for (var i = width - 1; i >= 0; i--)
        {
            var solved = weights.Zip(equations[i], (weight, factor) => weight * factor).Sum();
            weights[i] = (equations[i][width] - solved) / equations[i][i];
        }
        return weights;
    }

    private static void AddTo(double[] target, double[] values, double times, int from)
    {
        for (var i = from; i < target.Length; i++)
            target[i] += times * values[i];
    }
}
