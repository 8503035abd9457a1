using FeatureFunctions.Core;
using FeatureFunctions.Platform.Models;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.FastTree;

namespace FeatureFunctions.Cli.Training;

/// <summary>The ML.NET side of training. One seed and one thread make the same rows give the same model.</summary>
internal static class MLNetPipeline
{
    private const string Features = nameof(Row.Features);
    private const string Scaled = "Scaled";

    public static byte[] FitAndExport(float[][] columns, double[] labels, ModelTask task, TrainerKind trainer)
    {
        var ml = new MLContext(seed: 0);
        var classifies = task == ModelTask.Classification;
        var rows = Load(ml, Rows(columns, labels), columns.Length);
        var pipeline = ml
            .Transforms.NormalizeMeanVariance(Scaled, Features, fixZero: false)
            .AppendCacheCheckpoint(ml)
            .Append(Learner(ml, classifies, trainer, labels.Length));
        try
        {
            // The labels are left out of the exported graph, which then has the one input that serving can fill.
            using var onnx = new MemoryStream();
            ml.Model.ConvertToOnnx(
                pipeline.Fit(rows),
                Load<Row>(ml, [], columns.Length),
                onnx,
                classifies ? "Probability" : "Score"
            );
            return onnx.ToArray();
        }
        catch (InvalidOperationException failure)
        {
            throw new UserErrorException(
                $"No model could be fitted to the {labels.Length:N0} training rows: "
                    + failure.GetBaseException().Message,
                failure
            );
        }
    }

    private static IEstimator<ITransformer> Learner(MLContext ml, bool classifies, TrainerKind trainer, int rows) =>
        (trainer, classifies) switch
        {
            (TrainerKind.Linear, true) => ml.BinaryClassification.Trainers.LbfgsLogisticRegression(
                new LbfgsLogisticRegressionBinaryTrainer.Options
                {
                    FeatureColumnName = Scaled,
                    LabelColumnName = nameof(LabelledRow.Class),
                    L1Regularization = 0,
                    L2Regularization = 1,
                    NumberOfThreads = 1,
                }
            ),
            (_, true) => ml.BinaryClassification.Trainers.FastTree(
                TreeOptions<FastTreeBinaryTrainer.Options>(nameof(LabelledRow.Class), rows)
            ),
            (_, false) => ml.Regression.Trainers.FastTree(
                TreeOptions<FastTreeRegressionTrainer.Options>(nameof(LabelledRow.Number), rows)
            ),
        };

    private static T TreeOptions<T>(string label, int rows)
        where T : BoostedTreeOptions, new() =>
        new()
        {
            FeatureColumnName = Scaled,
            LabelColumnName = label,
            NumberOfTrees = 100,
            NumberOfLeaves = 16,
            LearningRate = 0.1,
            MinimumExampleCountPerLeaf = Math.Clamp(rows / 10, 1, 20),
            NumberOfThreads = 1,
        };

    private static IEnumerable<LabelledRow> Rows(float[][] columns, double[] labels) =>
        labels.Select(
            (label, row) =>
                new LabelledRow
                {
                    Features = Array.ConvertAll(columns, column => column[row]),
                    Class = label != 0,
                    Number = OnnxModel.Narrow(label),
                }
        );

    private static IDataView Load<T>(MLContext ml, IEnumerable<T> rows, int width)
        where T : Row
    {
        var schema = SchemaDefinition.Create(typeof(T));
        schema[Features].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
        return ml.Data.LoadFromEnumerable(rows, schema);
    }

    private class Row
    {
        public float[] Features { get; set; } = [];
    }

    private sealed class LabelledRow : Row
    {
        public bool Class { get; set; }

        public float Number { get; set; }
    }
}
