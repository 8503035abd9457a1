using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>Refuses a split that no model can be fitted to or tested on, and says what to do.</summary>
internal static class TrainingChecks
{
    private const string ListAdvice =
        "Make a number of it under 'derive', with length, contains, dot or cosine, and leave it out of 'inputs'. "
        + "Or train elsewhere, and publish the ONNX file.";

    /// <summary>Needs no rows, so it can come before the training set is built.</summary>
    public static void RequireLearnable(IEnumerable<Field> inputs)
    {
        if (inputs.FirstOrDefault(input => input.Type == DataType.StringList) is { Name: { } list })
            throw new UserErrorException(
                $"Input '{list}' is a list of text, and 'train' learns only from lists of numbers. {ListAdvice}"
            );
    }

    public static void RequireLearnable(TimeSplit split, ModelTask task)
    {
        if (task == ModelTask.Classification)
        {
            RequireBothClasses(split.Train.Labels, $"before {Micros.Format(split.At)}");
            RequireBothClasses(split.Test.Labels, $"from {Micros.Format(split.At)} on");
        }

        foreach (var (name, type) in split.Train.Inputs.Fields)
        {
            RequireSomeValue(name, split.Train.Inputs[name]);
            if (type.IsList())
                RequireOneLength(name, [split.Train.Inputs[name], split.Test.Inputs[name]]);
        }
    }

    private static void RequireBothClasses(double[] labels, string when)
    {
        if (labels.All(label => label == labels[0]))
            throw new UserErrorException(
                $"All {labels.Length:N0} rows {when} have the label {Value.Of(labels[0] != 0)}. "
                    + "A classifier needs both true and false on each side: move --split, or check the service's label."
            );
    }

    private static void RequireSomeValue(string name, Column column)
    {
        if (column.Nulls?.Contains(false) is false)
            throw new UserErrorException(
                $"Input '{name}' is null in all {column.Length:N0} training rows, so nothing can be learnt from it. "
                    + "Upload its data, move --split, or take it out of the service's inputs."
            );
    }

    private static void RequireOneLength(string name, Column[] sides)
    {
        var lengths = sides
            .SelectMany(lists => Enumerable.Range(0, lists.Length).Select(row => lists[row]))
            .Where(list => !list.IsNull)
            .Select(list => list.Items().Length)
            .ToHashSet();
        if (lengths.Count > 1)
            throw new UserErrorException(
                $"Input '{name}' is a list of {lengths.Min()} to {lengths.Max()} items, "
                    + $"and 'train' learns only from a list that always has the same length. {ListAdvice}"
            );
        if (lengths.Contains(0))
            throw new UserErrorException($"Input '{name}' is always an empty list, so nothing can be learnt from it.");
    }
}
