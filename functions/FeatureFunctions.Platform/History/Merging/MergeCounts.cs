using System.Runtime.InteropServices;

namespace FeatureFunctions.Platform.History.Merging;

/// <summary>What the job's own rows did: its uploads', or without any the streamed events.</summary>
/// <param name="Repeats">Rows whose event id another supplied version has.</param>
/// <param name="Replaced">Events that stood, and now have another version from this job.</param>
/// <param name="Withdrawn">Stored rows that it takes back.</param>
/// <param name="Restored">Superseded versions that stand again.</param>
internal readonly record struct MergeCounts(long Repeats = 0, long Replaced = 0, long Withdrawn = 0, long Restored = 0)
{
    public static MergeCounts Sum(IEnumerable<MergeCounts> all) =>
        all.Aggregate(default(MergeCounts), (sum, one) => sum.Plus(one));

    public MergeCounts Plus(MergeCounts other) =>
        new(Repeats + other.Repeats, Replaced + other.Replaced, Withdrawn + other.Withdrawn, Restored + other.Restored);
}

internal static class MergeCountsByOrigin
{
    public static void Count(this Dictionary<string, MergeCounts> counts, string origin, MergeCounts more)
    {
        ref var known = ref CollectionsMarshal.GetValueRefOrAddDefault(counts, origin, out _);
        known = known.Plus(more);
    }
}
