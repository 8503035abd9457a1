using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>An instance for which a view had no value. The key is null if any of its parts is.</summary>
internal readonly record struct Miss(string? Key, long Instant);

/// <summary>What a <see cref="ViewTally"/> has counted.</summary>
internal sealed record TallyCounts(long Instances, long Found, long Earliest, IReadOnlyList<Miss> Misses);

/// <summary>
/// Counts the instances for which one view had a value, and keeps a few of the others. Safe to share between threads.
/// </summary>
internal sealed class ViewTally(
    ViewDefinition view,
    string label,
    SourceHistory history,
    DeltaSnapshot snapshot,
    KnownHistory? known
)
{
    private const int MissesPerChunk = 64;

    private readonly Lock _gate = new();
    private readonly List<Miss> _misses = [];

    private long _earliest = long.MaxValue;

    /// <summary>The view, with its role if it has one.</summary>
    public string Label => label;

    public long Instances { get; private set; }

    public long Found { get; private set; }

    /// <param name="answers">One column for each of the view's features, with no default applied.</param>
    public void Add(Column keys, long[] instants, Batch answers)
    {
        var missed = Missed(answers);
        var misses = missed.AsSpan().Count(true);
        lock (_gate)
        {
            if (known is not null && instants.Length > 0)
                _earliest = Math.Min(_earliest, instants.Min());
            Instances += instants.Length;
            Found += instants.Length - misses;
            if (2L * misses > instants.Length)
                _misses.AddRange(Sample(keys, instants, missed));
        }
    }

    public TallyCounts Counts() => new(Instances, Found, _earliest, _misses);

    /// <summary>Takes in what was counted for a piece of the instances.</summary>
    public void Add(TallyCounts piece)
    {
        Instances += piece.Instances;
        Found += piece.Found;
        _earliest = Math.Min(_earliest, piece.Earliest);
        _misses.AddRange(piece.Misses);
    }

    /// <summary>Why as-known answers lack what was uploaded, if some instances are from before every upload.</summary>
    public async Task<string?> UnknownUploadsAsync(CancellationToken cancellation)
    {
        if (known is null || await known.FirstUploadAsync(cancellation) is not { } first || _earliest >= first)
            return null;
        return $"The rows of source '{view.Source.Name}' count as known from their upload, "
            + $"the first of which was at {Micros.Format(first)}. "
            + $"So the set's rows from before then, such as at {Micros.Format(_earliest)}, see none of them. "
            + "Give the source a 'known_at' column that says when each row became known, or leave out --as-known.";
    }

    /// <summary>Reads the history's keys and times again, so it is for when something is amiss.</summary>
    public Task<string> LikelyCauseAsync(CancellationToken cancellation) =>
        MissDiagnosis.ExplainAsync(view, history, snapshot, _misses, cancellation);

    private static IEnumerable<Miss> Sample(Column keys, long[] instants, bool[] missed)
    {
        var step = (instants.Length / MissesPerChunk) + 1;
        for (var row = 0; row < instants.Length; row += step)
        {
            if (missed[row])
                yield return new(keys[row].Text, instants[row]);
        }
    }

    // True for each row in which every feature is null, a count of 0 or a list of nothing. Empty when there is no such row.
    private bool[] Missed(Batch answers)
    {
        var missed = new bool[answers.RowCount];
        Array.Fill(missed, true);
        foreach (var (feature, column) in view.Features.Zip(answers.Columns))
        {
            if (feature.Aggregate is Aggregate.Count or Aggregate.CountDistinct)
                KeepWhereZero(missed, column.Bits);
            else if (feature.Aggregate == Aggregate.LastK)
                KeepWhereZero(missed, Array.ConvertAll(column.Bits, list => (long)column.Pool[list].Length));
            else if (column.Nulls is { } nulls)
                KeepWhereTrue(missed, nulls);
            else
                return [];
        }
        return missed;
    }

    private static void KeepWhereZero(bool[] flags, long[] counts)
    {
        for (var row = 0; row < flags.Length; row++)
            flags[row] &= counts[row] == 0;
    }

    private static void KeepWhereTrue(bool[] flags, bool[] others)
    {
        for (var row = 0; row < flags.Length; row++)
            flags[row] &= others[row];
    }
}
