using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

internal enum TrainerKind
{
    Linear,
    Trees,
}

/// <param name="Inputs">With the medians of the training part.</param>
internal sealed record TrainedModel(
    byte[] Onnx,
    IReadOnlyList<ModelInput> Inputs,
    double AnswerOffset,
    TrainingRecord Record
);

/// <summary>
/// Fits a model to the first part of a split, and measures the exported file on the second, just as it will be served.
/// </summary>
internal static class ModelTrainer
{
    public static TrainedModel Train(
        TimeSplit split,
        IReadOnlyList<ModelInput> inputs,
        ModelTask task,
        TrainerKind trainer
    )
    {
        CheckLabels(split.Train, task, $"before {Micros.Format(split.At)}");
        CheckLabels(split.Test, task, $"from {Micros.Format(split.At)} on");
        foreach (var input in inputs)
            CheckValues(split.Train.Inputs[input.Name], input.Name);
        inputs =
        [
            .. inputs.Select(input =>
                input.IsText() ? input : input with { Median = Median(split.Train.Inputs[input.Name]) }
            ),
        ];

        // Trees start from 0 and a model answers in 32 bits, so labels that lie far from 0 are moved there.
        var offset = task == ModelTask.Regression ? split.Train.Labels.Average() : 0;
        var centred = split.Train with { Labels = [.. split.Train.Labels.Select(label => label - offset)] };
        var onnx = Fit(centred, inputs, task, trainer);

        using var model = new OnnxModel(onnx, inputs, offset);
        var answers = model.Score(split.Test.Inputs);
        var record = new TrainingRecord(
            Micros.Format(split.At),
            split.Train.Labels.Length,
            answers.Length,
            split.UnlabelledRows
        )
        {
            Classification =
                task == ModelTask.Classification ? ModelEvaluation.Classification(split.Test.Labels, answers) : null,
            Importance = Importance.Of(model, split.Test, task),
            Regression = task == ModelTask.Regression ? ModelEvaluation.Regression(split.Test.Labels, answers) : null,
        };
        return new(onnx, inputs, offset, record with { Warnings = TrainingWarnings.Of(split, record) });
    }

    private static byte[] Fit(Examples examples, IReadOnlyList<ModelInput> inputs, ModelTask task, TrainerKind trainer)
    {
        var columns = inputs.SelectMany(input => MatrixColumns(examples, input, task)).ToList();
        var matrix = examples with
        {
            Inputs = Batch.Of([.. columns.Select(column => (column.Input.Name, column.Training))]),
        };
        var sources = columns.ConvertAll(column => column.Input);
        var onnx = (task, trainer) is (ModelTask.Regression, TrainerKind.Linear)
            ? LinearOnnx.Write(RidgeRegression.Fit(matrix, sources))
            : MLNetPipeline.FitAndExport(matrix, sources, task, trainer);
        return inputs.Any(input => input.IsText()) ? TextOnnx.Wrap(onnx, columns) : onnx;
    }

    private static IEnumerable<MatrixColumn> MatrixColumns(Examples examples, ModelInput input, ModelTask task)
    {
        var values = examples.Inputs[input.Name];
        return input.IsText()
            ? new TextEncoding(values, examples.Labels, task)
                .Learn()
                .Select(encoded => new MatrixColumn(input, encoded.Training, encoded.Table))
            : [new(input, values)];
    }

    private static void CheckLabels(Examples side, ModelTask task, string when)
    {
        if (task == ModelTask.Classification && side.Labels.All(label => label == side.Labels[0]))
        {
            throw new UserErrorException(
                $"All {side.Labels.Length:N0} rows {when} have the label {Value.Of(side.Labels[0] != 0)}. "
                    + "A classifier needs both true and false on each side: move --split, or check the service's label."
            );
        }
    }

    private static void CheckValues(Column column, string name)
    {
        if (column.Nulls?.Contains(false) is false)
        {
            throw new UserErrorException(
                $"Input '{name}' is null in all {column.Length:N0} training rows, so nothing can be learnt from it. "
                    + $"Upload its data, move --split, or take it out of the service's inputs."
            );
        }
    }

    private static double Median(Column column)
    {
        double[] known =
        [
            .. Enumerable.Range(0, column.Length).Where(row => !column.IsNull(row)).Select(row => column[row].Number),
        ];
        Array.Sort(known);
        return (known[(known.Length - 1) / 2] / 2) + (known[known.Length / 2] / 2);
    }
}
