using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Models;

namespace FeatureFunctions.Cli.Training;

/// <summary>
/// One number for each text: that in the table, or else the one that all rare and unseen texts share.
/// </summary>
internal sealed record TextTable(IReadOnlyDictionary<string, float> Numbers, float Otherwise)
{
    public float this[string text] => Numbers.GetValueOrDefault(text, Otherwise);
}

/// <summary>A column of numbers made from a text input: how to make it, and what the training rows get.</summary>
internal sealed record EncodedText(TextTable Table, float[] Training);

/// <summary>
/// Learns from the training rows how to turn a text input into numbers. With few common values, each gets a column of 0
/// and 1. With many, one column holds each value's mean label, so the model stays narrow however many there are.
/// </summary>
internal sealed class TextEncoding
{
    private const int FewestRows = 5;
    private const int MostIndicators = 16;
    private const int Folds = 5;

    // A mean counts this many rows of the overall mean too, so that a value with few rows stays near that.
    private const double Smoothing = 10;

    private readonly string[] _texts;
    private readonly double[] _labels;
    private readonly double _overallMean;
    private readonly ModelTask _task;

    public TextEncoding(Column texts, double[] labels, ModelTask task)
    {
        _texts = [.. Enumerable.Range(0, texts.Length).Select(row => texts[row].Text ?? "")];
        _labels = labels;
        _overallMean = labels.Average();
        _task = task;
    }

    public IReadOnlyList<EncodedText> Learn()
    {
        var common = _texts
            .CountBy(text => text)
            .Where(pair => pair.Value >= FewestRows)
            .Select(pair => pair.Key)
            .ToList();
        return common.Count is > 0 and <= MostIndicators ? [.. common.Select(Indicator)] : [MeanLabel()];
    }

    private EncodedText Indicator(string text)
    {
        var table = new TextTable(new Dictionary<string, float> { [text] = 1 }, 0);
        return new(table, Numbers(row => table[_texts[row]]));
    }

    // A row's own label must not be in its number, or the model would trust the column too much. So each training row
    // takes its number from a table that was made without its fold.
    private EncodedText MeanLabel()
    {
        var random = new Random(0);
        var foldOf = Array.ConvertAll(_texts, _ => random.Next(Folds));
        var without = Enumerable.Range(0, Folds).Select(fold => Means(row => foldOf[row] != fold)).ToList();
        return new(Means(_ => true), Numbers(row => without[foldOf[row]][_texts[row]]));
    }

    private TextTable Means(Func<int, bool> takes)
    {
        var totals = Enumerable
            .Range(0, _texts.Length)
            .Where(takes)
            .AggregateBy(
                row => _texts[row],
                (Rows: 0, Sum: 0.0),
                (total, row) => (total.Rows + 1, total.Sum + _labels[row])
            )
            .ToList();
        var common = totals.FindAll(pair => pair.Value.Rows >= FewestRows);
        var rare = totals.FindAll(pair => pair.Value.Rows < FewestRows);
        return new(
            common.ToDictionary(pair => pair.Key, pair => Smoothed(pair.Value.Rows, pair.Value.Sum)),
            Smoothed(rare.Sum(pair => pair.Value.Rows), rare.Sum(pair => pair.Value.Sum))
        );
    }

    // A logistic model is linear in the log of the odds.
    private float Smoothed(int rows, double sum)
    {
        var mean = (sum + (Smoothing * _overallMean)) / (rows + Smoothing);
        return OnnxModel.Narrow(_task == ModelTask.Classification ? Math.Log(mean / (1 - mean)) : mean);
    }

    private float[] Numbers(Func<int, float> ofRow) => [.. Enumerable.Range(0, _texts.Length).Select(ofRow)];
}
