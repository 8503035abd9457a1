using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>Permutation importance: how much worse a model does on its test rows when one input is shuffled among them.</summary>
internal static class Importance
{
    private const int MostRows = 20_000;

    /// <returns>The most important input first.</returns>
    public static List<InputImportance> Of(OnnxModel model, Examples test, ModelTask task)
    {
        var random = new Random(0);
        var rows = Sample(test, task, random);
        var inputs = test.Inputs.Take(rows);
        var labels = RowOrder.Permute(test.Labels, rows);
        var shuffled = RowOrder.Identity(rows.Length);
        random.Shuffle(shuffled);

        var usual = Loss(inputs);
        var importances = new List<InputImportance>();
        foreach (var name in inputs.Names)
        {
            var withShuffled = inputs.Replace(name, inputs[name].Take(shuffled));
            importances.Add(new(name, Loss(withShuffled) - usual));
        }
        return [.. importances.OrderByDescending(input => input.Loss)];

        double Loss(Batch given) =>
            task == ModelTask.Classification
                ? 1 - ModelEvaluation.Classification(labels, model.Score(given)).Auc
                : ModelEvaluation.Regression(labels, model.Score(given)).Rmse;
    }

    // An AUC does not depend on the shares of the two classes, so a rare one is kept whole.
    private static int[] Sample(Examples test, ModelTask task, Random random)
    {
        var rows = RowOrder.Identity(test.Labels.Length);
        random.Shuffle(rows);
        return task == ModelTask.Classification
            ? [.. rows.GroupBy(row => test.Labels[row]).SelectMany(ofClass => ofClass.Take(MostRows / 2))]
            : [.. rows.Take(MostRows)];
    }
}
