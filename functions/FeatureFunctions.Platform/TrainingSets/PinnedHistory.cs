using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// One version of each history that a training set reads, so that a job that commits meanwhile changes nothing in it.
/// </summary>
internal sealed class PinnedHistory
{
    private readonly Dictionary<string, DeltaSnapshot> _snapshots = [];

    public IReadOnlyDictionary<string, long> Versions =>
        _snapshots.ToDictionary(pair => pair.Key, pair => pair.Value.Version);

    public DeltaSnapshot this[SourceDefinition source] => _snapshots[Name(source)];

    /// <param name="versions">The versions of an earlier set, or null for the latest.</param>
    public static async Task<PinnedHistory> PinAsync(
        OfflineTables tables,
        IEnumerable<SourceDefinition> sources,
        IReadOnlyDictionary<string, long>? versions,
        CancellationToken cancellation
    )
    {
        var pinned = new PinnedHistory();
        foreach (var source in sources.DistinctBy(Name))
        {
            var history = tables.History(source);
            var snapshot = await history.Table.Log.LatestAsync(cancellation);
            if (versions is not null)
            {
                var earlier = await history.Table.Log.AtAsync(versions[Name(source)], cancellation);
                RequireNoErasureSince(source, earlier, latest: snapshot);
                snapshot = earlier;
            }
            pinned._snapshots[Name(source)] = snapshot;
            if (snapshot.Files.Any(file => file.Timing != history.Timing))
                throw new RefusedException(
                    $"The events of source '{source.Name}' do not have their new event time yet. "
                        + $"Wait for the backfill, or run 'featurefn materialize'."
                );
        }
        return pinned;
    }

    private static void RequireNoErasureSince(SourceDefinition source, DeltaSnapshot earlier, DeltaSnapshot latest)
    {
        if (
            earlier.Version >= 0
            && latest.NoteAs<HistoryNote>()?.ErasedAt is { } erased
            && erased != earlier.NoteAs<HistoryNote>()!.ErasedAt
        )
            throw new RefusedException(
                $"Keys were erased from source '{source.Name}' at {Micros.Format(erased)}, "
                    + $"and its earlier versions with them, so this set cannot be made again. Make a new one."
            );
    }

    private static string Name(SourceDefinition source) => $"history/{source.Name}";
}
