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
        TrainingChecks.RequireLearnable(split, task);

        // Trees start from 0 and a model answers in 32 bits, so labels that lie far from 0 are moved there.
        var offset = task == ModelTask.Regression ? split.Train.Labels.Average() : 0;
        var centred = split.Train with { Labels = [.. split.Train.Labels.Select(label => label - offset)] };
        List<EncodedInput> encoded = [.. inputs.Select(input => EncodedInput.Of(input, centred, task))];
        var onnx = Fit(encoded, centred.Labels, task, trainer);
        var fitted = encoded.ConvertAll(one => one.Input);

        using var model = new OnnxModel(onnx, fitted, offset);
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
        return new(onnx, fitted, offset, record with { Warnings = TrainingWarnings.Of(split, record) });
    }

    private static byte[] Fit(List<EncodedInput> inputs, double[] labels, ModelTask task, TrainerKind trainer)
    {
        float[][] columns = [.. inputs.SelectMany(input => input.Columns)];
        var onnx =
            task == ModelTask.Regression && trainer == TrainerKind.Linear
                ? LinearOnnx.Write(RidgeRegression.Fit(columns, labels))
                : MLNetPipeline.FitAndExport(columns, labels, task, trainer);
        var takesOnlyNumbers = inputs.TrueForAll(input => input is { Tables: null, ItemMedians: null });
        return takesOnlyNumbers ? onnx : EncodingOnnx.Wrap(onnx, inputs);
    }
}
