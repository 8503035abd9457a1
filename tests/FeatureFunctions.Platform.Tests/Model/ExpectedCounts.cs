using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>What a job must say that it did, from the versions that history held before it and after.</summary>
internal sealed class ExpectedCounts(SourceKind kind, SuppliedVersions before, SuppliedVersions after)
{
    private readonly List<Supplied> kept = [.. before.All.Intersect(after.All)];
    private readonly List<Supplied> uploaded = [.. after.All.Except(before.All).Where(version => !version.IsStreamed)];

    public void AssertRows(Job job)
    {
        var ids = kept.Select(version => version.Row.Id).ToHashSet();
        long repeats = kind.HasFlag(SourceKind.NoIds) ? 0 : uploaded.Count(version => !ids.Add(version.Row.Id));
        long accepted = uploaded.Count;
        long withdrawn = before.All.Count - kept.Count;
        Assert.Equal((accepted, withdrawn), (job.Accepted, job.Withdrawn));
        if (job.Kind == JobKind.Upload)
            Assert.Equal(repeats, job.Repeats);
    }

    public void AssertEvents(Job job)
    {
        if (kind.HasFlag(SourceKind.NoIds))
            return;
        var stood = before.Standing();
        var stands = after.Standing();
        var outranked = stood.Intersect(kept).Except(stands).Select(version => version.Row.Id);
        if (job.Kind == JobKind.Upload)
            Assert.Equal(stands.Intersect(uploaded).Count(version => outranked.Contains(version.Row.Id)), job.Replaced);
        Assert.Equal(stands.Intersect(kept).Except(stood).Count(), job.Restored);
    }
}
