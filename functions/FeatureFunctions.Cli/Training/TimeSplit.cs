using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.TrainingSets;

namespace FeatureFunctions.Cli.Training;

/// <param name="Inputs">In the model's order.</param>
/// <param name="Labels">A bool is 1 or 0.</param>
internal sealed record Examples(Batch Inputs, double[] Labels);

/// <summary>A training set cut at one instant: what came before it teaches, the rest tests.</summary>
internal sealed record TimeSplit(long At, Examples Train, Examples Test, long UnlabelledRows)
{
    private const double TrainingShare = 0.8;

    /// <param name="rows">With <c>timestamp</c>, the inputs and <c>label</c>.</param>
    /// <param name="at">Null to cut so that about the latest fifth of the labelled rows test.</param>
    public static async Task<TimeSplit> ReadAsync(
        IAsyncEnumerable<Batch> rows,
        IReadOnlyList<Field> inputs,
        long? at,
        CancellationToken cancellation
    )
    {
        var parts = inputs.ToDictionary(input => input, _ => new List<Column>());
        var times = new List<long>();
        var labels = new List<double>();
        long unlabelled = 0;
        await foreach (var batch in rows.WithCancellation(cancellation))
        {
            var given = batch[TrainingSetBuilder.Label];
            var known = RowOrder.Where(batch.RowCount, row => !given.IsNull(row));
            var labelled = batch.Keep(known);
            unlabelled += batch.RowCount - known.Length;
            times.AddRange(labelled[Timeline.Timestamp].Bits);
            labels.AddRange(known.Select(row => given[row].Number));
            foreach (var input in inputs)
                parts[input].Add(labelled[input.Name]);
        }

        RequireRows(times, unlabelled);
        var cut = at ?? StartOfLastFifth(times);
        RequireBothSides(times, cut);
        var before = RowOrder.Where(times.Count, row => times[row] < cut);
        var after = RowOrder.Where(times.Count, row => times[row] >= cut);

        // Each input's parts are let go once it is cut, so that the set is never held twice.
        var train = new List<Column>();
        var test = new List<Column>();
        foreach (var input in inputs)
        {
            var whole = Column.Concat(input.Type, parts[input]);
            parts.Remove(input);
            train.Add(whole.Take(before));
            test.Add(whole.Take(after));
        }
        return new(cut, Side(train, before), Side(test, after), unlabelled);

        Examples Side(List<Column> columns, int[] own) =>
            new(new([.. inputs.Select(input => input.Name)], columns, own.Length), [.. own.Select(row => labels[row])]);
    }

    private static long StartOfLastFifth(List<long> times)
    {
        long[] sorted = [.. times.Order()];
        var lastFifth = sorted.Skip((int)(sorted.Length * TrainingShare));
        return lastFifth.FirstOrDefault(time => time > sorted[0], sorted[^1]);
    }

    private static void RequireRows(List<long> times, long unlabelled)
    {
        if (times.Count > 0)
            return;
        throw new UserErrorException(
            unlabelled > 0
                ? $"All {unlabelled:N0} rows of the training set have a null label, so there is nothing to learn."
                : "The training set has no rows. Upload data to the service's training source first, "
                    + "and check its 'where', --from and --to."
        );
    }

    private static void RequireBothSides(List<long> times, long at)
    {
        var first = times.Min();
        var last = times.Max();
        if (at > first && at <= last)
            return;
        var emptySide = at <= first ? "train" : "test";
        throw new UserErrorException(
            $"A split at {Micros.Format(at)} leaves no rows to {emptySide} on. "
                + $"The labelled rows run from {Micros.Format(first)} to {Micros.Format(last)}: "
                + "choose a --split between those."
        );
    }
}
