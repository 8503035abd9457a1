using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>One input as the columns of numbers that a model is fitted to, and what it takes to make them again.</summary>
/// <param name="Input">With its median, if it is a number or a bool.</param>
/// <param name="Columns">What the training rows get.</param>
internal sealed record EncodedInput(ModelInput Input, IReadOnlyList<float[]> Columns)
{
    /// <summary>For a text, the table behind each column.</summary>
    public IReadOnlyList<TextTable>? Tables { get; init; }

    /// <summary>For a list, the items that stand in for a null.</summary>
    public IReadOnlyList<float>? ItemMedians { get; init; }

    public static EncodedInput Of(ModelInput input, Examples training, ModelTask task)
    {
        var values = training.Inputs[input.Name];
        if (values.Type.IsList())
            return OfList(input, values);
        if (!input.IsText())
            return OfNumber(input, values);

        var encoded = new TextEncoding(values, training.Labels, task).Learn();
        return new(input, [.. encoded.Select(text => text.Training)])
        {
            Tables = [.. encoded.Select(text => text.Table)],
        };
    }

    private static EncodedInput OfNumber(ModelInput input, Column values)
    {
        var median = Median(KnownRows(values).Select(row => values[row].Number));
        var numbers = new float[values.Length];
        for (var row = 0; row < numbers.Length; row++)
            numbers[row] = OnnxModel.Narrow(OnnxModel.Impute(values, row, median));
        return new(input with { Median = median }, [numbers]);
    }

    private static EncodedInput OfList(ModelInput input, Column lists)
    {
        var known = KnownRows(lists);
        var columns = Array.ConvertAll(lists[known[0]].Items(), _ => new float[lists.Length]);
        foreach (var row in known)
        {
            foreach (var (place, item) in lists[row].Items().Index())
                columns[place][row] = OnnxModel.Narrow(item.Number);
        }

        var medians = Array.ConvertAll(columns, column => (float)Median(known.Select(row => (double)column[row])));
        foreach (var row in RowOrder.Where(lists.Length, lists.IsNull))
        {
            for (var place = 0; place < columns.Length; place++)
                columns[place][row] = medians[place];
        }
        return new(input, columns) { ItemMedians = medians };
    }

    private static int[] KnownRows(Column column) => RowOrder.Where(column.Length, row => !column.IsNull(row));

    private static double Median(IEnumerable<double> numbers)
    {
        double[] sorted = [.. numbers];
        Array.Sort(sorted);
        return (sorted[(sorted.Length - 1) / 2] / 2) + (sorted[sorted.Length / 2] / 2);
    }
}
