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
    public static LinearModel Fit(Examples examples, IReadOnlyList<ModelInput> inputs)
    {
        var (width, rows) = (inputs.Count, examples.Labels.Length);
        double At(int row, int i) =>
            OnnxModel.Narrow(OnnxModel.Impute(examples.Inputs.Columns[i], row, inputs[i].Median));
        double MeanOf(Func<int, double> value) => Enumerable.Range(0, rows).Average(value);

        // Measured from the first row, so that a constant input has no spread at all.
        double[] means = [.. Enumerable.Range(0, width).Select(i => At(0, i) + MeanOf(row => At(row, i) - At(0, i)))];
        float[] scales =
        [
            .. means.Select(
                (mean, i) =>
                    Math.Sqrt(MeanOf(row => Math.Pow(At(row, i) - mean, 2))) is > 0 and var spread
                        ? OnnxModel.Narrow(1 / spread)
                        : 0
            ),
        ];

        // The normal equations, (X'X + I) w = X'y, with the right side as the last column. Only the upper half is kept.
        double[][] equations = [.. Enumerable.Range(0, width).Select(_ => new double[width + 1])];
        var values = new double[width + 1];
        for (var row = 0; row < rows; row++)
        {
            for (var i = 0; i < width; i++)
                values[i] = (At(row, i) - means[i]) * scales[i];
            values[width] = OnnxModel.Narrow(examples.Labels[row]);
            for (var i = 0; i < width; i++)
                AddTo(equations[i], values, values[i], from: i);
        }
        for (var i = 0; i < width; i++)
            equations[i][i] += 1;
        var weights = Solve(equations);

        // The model subtracts each mean as a 32-bit float, and the intercept makes up for that rounding.
        var intercept =
            examples.Labels.Average()
            + weights.Select((weight, i) => weight * ((float)means[i] - means[i]) * scales[i]).Sum();
        return new(
            Array.ConvertAll(means, OnnxModel.Narrow),
            scales,
            Array.ConvertAll(weights, OnnxModel.Narrow),
            OnnxModel.Narrow(intercept)
        );
    }

    // Gaussian elimination. The matrix is symmetric and positive definite, so it needs no pivoting.
    private static double[] Solve(double[][] equations)
    {
        var width = equations.Length;
        for (var pivot = 0; pivot < width; pivot++)
        {
            for (var below = pivot + 1; below < width; below++)
                AddTo(
                    equations[below],
                    equations[pivot],
                    -equations[pivot][below] / equations[pivot][pivot],
                    from: below
                );
        }
        var weights = new double[width];
        for (var i = width - 1; i >= 0; i--)
            weights[i] =
                (equations[i][width] - weights.Zip(equations[i], (weight, factor) => weight * factor).Sum())
                / equations[i][i];
        return weights;
    }

    private static void AddTo(double[] target, double[] values, double times, int from)
    {
        for (var i = from; i < target.Length; i++)
            target[i] += times * values[i];
    }
}
