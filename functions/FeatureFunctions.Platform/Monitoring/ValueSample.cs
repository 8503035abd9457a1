using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Platform.Monitoring;

/// <param name="Quantiles">Null unless the feature is a number that has a value.</param>
internal sealed record Summary(long Rows, double? NullShare, Quantiles? Quantiles);

internal sealed record Quantiles(double Min, double P05, double P25, double P50, double P75, double P95, double Max);

/// <summary>
/// A column of any length in bounded memory: exact counts and extremes, and an even sample of its values, the same on
/// every run. A list counts as its length.
/// </summary>
internal sealed class ValueSample(Field column, int size)
{
    private const int LargestSize = 100_000;
    private const int MostValues = 2_000_000;

    private readonly List<Value> _values = [];
    private readonly Random _random = new(1);
    private double _least = double.MaxValue;
    private double _greatest = double.MinValue;
    private double[]? _sorted;

    public Field Field => column.Type.IsList() ? column with { Type = DataType.Long } : column;
    public long Rows { get; private set; }
    public long Nulls { get; private set; }
    public IReadOnlyList<Value> Values => _values;

    public double[] Sorted
    {
        get
        {
            _sorted ??= [.. _values.Select(value => value.Number).Order()];
            return _sorted;
        }
    }

    public Summary Summary =>
        new(
            Rows,
            Rows == 0 ? null : (double)Nulls / Rows,
            Field.Type.IsNumeric() && _values.Count > 0
                ? new(_least, Quantile(0.05), Quantile(0.25), Quantile(0.5), Quantile(0.75), Quantile(0.95), _greatest)
                : null
        );

    public static async Task<ValueSample[]> OfAsync(
        IReadOnlyList<Field> fields,
        IAsyncEnumerable<Batch> batches,
        CancellationToken cancellation
    )
    {
        ValueSample[] samples =
        [
            .. fields.Select(field => new ValueSample(field, Math.Min(LargestSize, MostValues / fields.Count))),
        ];
        await foreach (var batch in batches.WithCancellation(cancellation))
            Array.ForEach(samples, sample => sample.Add(batch[sample.Field.Name]));
        return samples;
    }

    /// <summary>The least value that has this share of the values at or below it.</summary>
    public double Quantile(double share) => Sorted[Math.Max(0, (int)Math.Ceiling((share * Sorted.Length) - 1e-9) - 1)];

    private void Add(Column values)
    {
        for (var row = 0; row < values.Length; row++)
        {
            var value = values[row];
            Rows++;
            if (value.IsNull)
            {
                Nulls++;
                continue;
            }
            if (value.Type.IsList())
                value = Value.Of(PackedList.Count(value.Type, value.Pooled));
            _least = Math.Min(_least, value.Number);
            _greatest = Math.Max(_greatest, value.Number);
            if (_values.Count < size)
            {
                _values.Add(value);
                continue;
            }
            var place = _random.NextInt64(Rows - Nulls);
            if (place < size)
                _values[(int)place] = value;
        }
    }
}
