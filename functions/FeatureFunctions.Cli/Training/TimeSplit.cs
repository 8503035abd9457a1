using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;

namespace FeatureFunctions.Cli.Training;

/// <param name="Inputs">In the model's order.</param>
/// <param name="Labels">A bool is 1 or 0.</param>
internal sealed record Examples(Batch Inputs, double[] Labels);

/// <summary>A training set cut at one instant: what came before it teaches, the rest tests.</summary>
internal sealed record TimeSplit(long At, Examples Train, Examples Test, long UnlabelledRows)
{
    /// <summary>Cuts so that about the latest fifth of the labelled rows test.</summary>
    public static async Task<TimeSplit> AtLastFifthAsync(
        IAsyncEnumerable<Batch> rows,
        IReadOnlyList<Field> inputs,
        CancellationToken cancellation
    )
    {
        var batches = await rows.ToListAsync(cancellation);
        long[] times = [.. batches.SelectMany(LabelledTimes).Order()];
        var at = times.Skip((int)(times.Length * 0.8)).FirstOrDefault(time => time > times[0], times.LastOrDefault());
        return await ReadAsync(batches.ToAsyncEnumerable(), inputs, at, cancellation);

        static IEnumerable<long> LabelledTimes(Batch batch)
        {
            var labels = batch["label"];
            return batch["timestamp"].Bits.Where((_, row) => !labels.IsNull(row));
        }
    }

    /// <param name="rows">With <c>timestamp</c>, the inputs and <c>label</c>.</param>
    public static async Task<TimeSplit> ReadAsync(
        IAsyncEnumerable<Batch> rows,
        IReadOnlyList<Field> inputs,
        long at,
        CancellationToken cancellation
    )
    {
        List<Examples> train = [],
            test = [];
        var (unlabelled, first, last) = (0L, long.MaxValue, long.MinValue);
        await foreach (var batch in rows.WithCancellation(cancellation))
        {
            var (labels, times) = (batch["label"], batch["timestamp"].Bits);
            List<int> before = [],
                after = [];
            for (var row = 0; row < batch.RowCount; row++)
            {
                if (labels.IsNull(row))
                {
                    unlabelled++;
                    continue;
                }
                (times[row] < at ? before : after).Add(row);
                (first, last) = (Math.Min(first, times[row]), Math.Max(last, times[row]));
            }
            var values = batch.Select(inputs.Select(input => input.Name));
            train.Add(new(values.Keep([.. before]), [.. before.Select(row => labels[row].Number)]));
            test.Add(new(values.Keep([.. after]), [.. after.Select(row => labels[row].Number)]));
        }
        if (first > last)
        {
            throw new UserErrorException(
                unlabelled > 0
                    ? $"All {unlabelled:N0} rows of the training set have a null label, so there is nothing to learn."
                    : "The training set has no rows. Upload data to the service's training source first, "
                        + "and check its 'where', --from and --to."
            );
        }
        if (at <= first || at > last)
        {
            throw new UserErrorException(
                $"A split at {Micros.Format(at)} leaves no rows to {(at <= first ? "train" : "test")} on. "
                    + $"The labelled rows run from {Micros.Format(first)} to {Micros.Format(last)}: "
                    + $"choose a --split between those."
            );
        }
        return new(at, Join(train, inputs), Join(test, inputs), unlabelled);
    }

    private static Examples Join(List<Examples> parts, IReadOnlyList<Field> inputs) =>
        new(Batch.Concat(inputs, [.. parts.Select(part => part.Inputs)]), [.. parts.SelectMany(part => part.Labels)]);
}
