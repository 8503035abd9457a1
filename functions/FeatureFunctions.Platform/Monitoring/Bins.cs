using System.Globalization;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.Monitoring;

/// <summary>A way to sort a feature's values into a few groups. The last is null's.</summary>
internal sealed class Bins(IEnumerable<string> labels, Func<Value, int> binOf)
{
    private const int MostCategories = 20;
    private const int HistogramBins = 30;

    public IReadOnlyList<string> Labels { get; } = [.. labels, "(null)"];

    /// <summary>
    /// For a number, the sample's tenths. A value that fills a tenth by itself gets its own bin, so that a move to
    /// either side shows.
    /// </summary>
    public static Bins Deciles(ValueSample sample)
    {
        if (!sample.Field.Type.IsNumeric() || sample.Values.Count == 0)
            return Categories(sample);
        var edges = Enumerable.Range(1, 9).Select(tenth => sample.Quantile(tenth / 10.0)).CountBy(edge => edge);
        return Between(
            edges.SelectMany(
                IEnumerable<double> (edge) => edge.Value > 1 ? [Math.BitDecrement(edge.Key), edge.Key] : [edge.Key]
            )
        );
    }

    /// <summary>
    /// For a number, equal widths over all but the outer hundredths, so that an outlier does not flatten the picture.
    /// </summary>
    public static Bins Even(ValueSample sample)
    {
        if (!sample.Field.Type.IsNumeric() || sample.Sorted.Distinct().Count() <= MostCategories)
            return Categories(sample);
        var low = sample.Quantile(0.01);
        var high = sample.Quantile(0.99);
        var rough = (high / HistogramBins) - (low / HistogramBins);
        if (rough <= 0)
            return Deciles(sample);
        var width = Math.Max(sample.Field.Type == DataType.Long ? 1 : double.Epsilon, RoundedUp(rough));
        var first = Math.Floor(low / width);
        return Between(
            Enumerable
                .Range(0, HistogramBins + 2)
                .Select(step => (first + step) * width)
                .TakeWhile(edge => edge - width < high)
        );
    }

    /// <summary>The share of all rows in each bin.</summary>
    public double[] Shares(ValueSample sample)
    {
        var shares = new double[Labels.Count];
        if (sample.Rows == 0)
            return shares;
        foreach (var (bin, count) in sample.Values.CountBy(binOf))
            shares[bin] = (double)count / sample.Values.Count * (sample.Rows - sample.Nulls) / sample.Rows;
        shares[^1] = (double)sample.Nulls / sample.Rows;
        return shares;
    }

    /// <summary>To 1, 2 or 5 times a power of ten.</summary>
    private static double RoundedUp(double width)
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(width)));
        var factor = (width / power) switch
        {
            <= 1 => 1,
            <= 2 => 2,
            <= 5 => 5,
            _ => 10,
        };
        return power * factor;
    }

    private static Bins Categories(ValueSample sample)
    {
        // Dates and instants move on by nature, so only their presence is compared.
        if (sample.Field.Type is DataType.Date or DataType.Timestamp)
            return new(["(any)"], _ => 0);
        var commonest = sample
            .Values.CountBy(value => value)
            .OrderByDescending(pair => pair.Value)
            .Take(MostCategories)
            .Select(pair => pair.Key);
        List<Value> values =
        [
            .. sample.Field.Type == DataType.String
                ? commonest
                : commonest.Order(Comparer<Value>.Create(Value.Compare)),
        ];
        return new([.. values.Select(value => value.ToString()), "(other)"], value =>
            values.IndexOf(value) is >= 0 and var bin ? bin : values.Count
        );
    }

    /// <summary>Each bin holds its upper edge.</summary>
    private static Bins Between(IEnumerable<double> ascending)
    {
        double[] edges = [.. ascending.Distinct()];
        return new(Enumerable.Range(0, edges.Length + 1).Select(Label), BinOf);

        int BinOf(Value value)
        {
            var found = Array.BinarySearch(edges, value.Number);
            return found >= 0 ? found : ~found;
        }

        string Label(int bin)
        {
            if (bin == edges.Length)
                return $"> {Text(bin - 1)}";
            if (bin == 0)
                return IsJustBelow(0) ? $"< {Text(0)}" : $"≤ {Text(0)}";
            return IsJustBelow(bin - 1) ? Text(bin) : $"{Text(bin - 1)} to {Text(bin)}";
        }

        string Text(int edge) =>
            edges[IsJustBelow(edge) ? edge + 1 : edge].ToString("G6", CultureInfo.InvariantCulture);

        bool IsJustBelow(int edge) => edge + 1 < edges.Length && Math.BitIncrement(edges[edge]) == edges[edge + 1];
    }
}
