using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What the reading of one upload found.</summary>
internal sealed record ReadUpload(string JobId, string Origin, long Arrival, long Accepted, long Rejected, long Future)
{
    public long Erased { get; init; }

    public Job Counted(Job job) =>
        job with
        {
            Rows = Accepted + Rejected + Erased,
            Erased = Erased,
            Accepted = Accepted,
            Rejected = Rejected,
            Future = Future,
        };

    /// <summary>The counts of a file that is refused whole, so that its good rows are not accepted either.</summary>
    public Job CountedAsRefused(Job job) => Counted(job) with { Accepted = 0, Future = 0 };
}
