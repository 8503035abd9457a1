using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>How commands show a model, to scripts and to people.</summary>
internal static class ModelReport
{
    /// <summary>What --json prints. Every model has every member, null where it does not apply.</summary>
    public static object Summary(ModelMetadata model, bool isCurrent) =>
        new
        {
            model.Service,
            model.Version,
            Current = isCurrent,
            model.Task,
            model.Trainer,
            CreatedAt = model.CreatedAt.UtcDateTime,
            Inputs = model.Inputs.Select(input => input.Name),
            model.Training?.Split,
            model.Training?.TrainRows,
            model.Training?.TestRows,
            model.Training?.UnlabelledRows,
            model.Training?.Classification?.Auc,
            model.Training?.Classification?.ConfusionMatrix,
            model.Training?.Regression?.Rmse,
            model.Training?.Regression?.Mae,
            model.Training?.Regression?.R2,
            model.Training?.Importance,
            model.Training?.AsKnown,
            OrdinaryAuc = model.Training?.Ordinary?.Auc,
            OrdinaryRmse = model.Training?.Ordinary?.Rmse,
            model.RegistryRevision,
            model.Training?.TableVersions,
            model.Training?.Warnings,
        };

    public static string Quality(ModelMetadata model) =>
        model.Training switch
        {
            { Classification: { } test } => $"AUC {test.Auc:F4}",
            { Regression: { R2: null } test } => $"RMSE {test.Rmse:G5}, MAE {test.Mae:G5}",
            { Regression: { } test } => $"RMSE {test.Rmse:G5}, MAE {test.Mae:G5}, R2 {test.R2:F4}",
            _ => "",
        };

    public static void PrintTrained(ModelMetadata model)
    {
        var training = model.Training!;
        Output.Line(
            $"Trained on {training.TrainRows:N0} rows before {training.Split}, "
                + $"and tested on the {training.TestRows:N0} from then on."
        );
        if (training.UnlabelledRows > 0)
            Output.Line($"Left out {training.UnlabelledRows:N0} row(s) with a null label.");
        Output.Line(Quality(model));
        if (training.Ordinary is { } ordinary)
        {
            var claimed = ordinary.Auc is { } auc ? $"AUC {auc:F4}" : $"RMSE {ordinary.Rmse:G5}";
            Output.Line(
                $"That is as known. The ordinary set, which also sees what came late, would have claimed {claimed}."
            );
        }
        if (training.Classification?.ConfusionMatrix is { } matrix)
        {
            Output.Table(
                [$"At {matrix.Threshold}", "predicted true", "predicted false"],
                [
                    ["label true", $"{matrix.TruePositives:N0}", $"{matrix.FalseNegatives:N0}"],
                    ["label false", $"{matrix.FalsePositives:N0}", $"{matrix.TrueNegatives:N0}"],
                ]
            );
        }
        PrintCurrent(model);
    }

    public static void PrintCurrent(ModelMetadata model)
    {
        Output.Line($"Model {model.Version} ({model.Trainer}) is now the current model of {model.Service}.");
        if (model.Task == ModelTask.Score)
            Output.Line("Its predictions are scores. No output of the file is named as a probability.");
    }

    public static void WarnIfUnused(ServiceDefinition service)
    {
        if (service.Model is not null)
            Messages.Warning(
                $"Service '{service.Name}' names an outside model, which predict goes on calling. "
                    + $"This model answers only at models/{service.Name}/score."
            );
    }
}
