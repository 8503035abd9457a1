using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>What a manifest needs to know of some of a set's rows.</summary>
internal sealed record RowsSummary(long Rows, ulong[] Sums, IReadOnlyList<TallyCounts> Tallies);

/// <summary>A training set's rows, which are computed as they are read, and then its manifest.</summary>
/// <param name="earlier">The manifest that the rows must match, if any.</param>
internal sealed class TrainingSet(
    TrainingSetRequest request,
    AppliedProject applied,
    RowSet rows,
    JoinFindings findings,
    TrainingSetManifest? earlier
)
{
    private readonly RowDigest _digest = new(
        rows.Fields.Count,
        asFirstReleased: earlier?.Digest?.StartsWith(RowDigest.Mark, StringComparison.Ordinal) == false
    );

    /// <summary>To be read once.</summary>
    public RowSet Rows => rows with { Batches = DigestedAsync(default) };

    public int Revision => applied.Revision;

    public RowsSummary Summary() =>
        new(_digest.Rows, _digest.Sums, [.. findings.Tallies.Select(tally => tally.Counts())]);

    /// <summary>In place of reading the rows, takes in the next of the pieces that were made elsewhere.</summary>
    public void Add(RowsSummary piece)
    {
        _digest.Add(piece.Rows, piece.Sums);
        foreach (var (tally, counts) in findings.Tallies.Zip(piece.Tallies))
            tally.Add(counts);
    }

    /// <summary>To be called once the rows have all been read.</summary>
    public async Task<TrainingSetManifest> ManifestAsync(CancellationToken cancellation) =>
        new(request, rows.TableVersions, _digest.Rows, _digest.ToString(), applied.Revision, applied.Project.Files)
        {
            Coverage = findings.Coverage,
            Warnings = await findings.WarningsAsync(cancellation),
        };

    /// <summary>In place of reading the rows, says whether they are those of the earlier manifest.</summary>
    public async Task<bool> MatchesManifestAsync(CancellationToken cancellation)
    {
        await foreach (var batch in rows.Batches.WithCancellation(cancellation))
            _digest.Add(batch);
        return earlier?.Digest == _digest.ToString();
    }

    private async IAsyncEnumerable<Batch> DigestedAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        await foreach (var batch in rows.Batches.WithCancellation(cancellation))
        {
            _digest.Add(batch);
            yield return batch;
        }

        if (earlier is not null && earlier.Digest != _digest.ToString())
            throw new RefusedException(
                "These rows differ from the set that the manifest describes, so nothing was written. "
                    + "Check that the file given as --instances is unchanged, "
                    + "and that this is the deployment that made the set."
            );
    }
}
