using FeatureFunctions.Core;

namespace FeatureFunctions.Platform.Jobs.Ledger;

internal interface IJobLedger
{
    /// <summary>Adds the job unless its id is taken, and returns the entry that stands.</summary>
    Task<Job> ClaimAsync(Job job, CancellationToken cancellation);

    Task<Job?> FindAsync(string id, CancellationToken cancellation);

    /// <summary>Changes an entry without losing a concurrent change. An entry that has ended stays as it is.</summary>
    Task<Job> UpdateAsync(string id, Func<Job, Job> change, CancellationToken cancellation);

    /// <summary>
    /// Passes the error and the warning of each job that has ended through <paramref name="redact"/>. Nothing else of
    /// such an entry ever changes.
    /// </summary>
    Task RedactAsync(Func<string, string> redact, CancellationToken cancellation);

    /// <summary>Deletes the entries that had ended by this instant, but for those that are still needed.</summary>
    Task TrimAsync(DateTimeOffset endedBy, Func<Job, Task<bool>> isNeeded, CancellationToken cancellation);

    /// <summary>The newest jobs first.</summary>
    Task<IReadOnlyList<Job>> ListAsync(int most, CancellationToken cancellation);

    /// <summary>Every job that is queued or running.</summary>
    Task<IReadOnlyList<Job>> ListOpenAsync(CancellationToken cancellation);

    /// <summary>The same jobs, each with when its entry last changed.</summary>
    Task<IReadOnlyList<(Job Job, DateTimeOffset Changed)>> ListOpenChangesAsync(CancellationToken cancellation);

    /// <summary><see cref="ClaimAsync"/> for each, in as few calls as the store allows.</summary>
    Task<IReadOnlyList<Job>> ClaimAllAsync(IReadOnlyList<Job> jobs, CancellationToken cancellation);

    /// <summary>
    /// <see cref="UpdateAsync"/> for each open job that is chosen, in as few calls as the store allows. Returns the
    /// jobs that it changed.
    /// </summary>
    Task<IReadOnlyList<Job>> UpdateOpenAsync(
        Func<Job, bool> chosen,
        Func<Job, Job> change,
        CancellationToken cancellation
    );
}

internal static class JobLedgers
{
    public static async Task<Job> RequiredAsync(this IJobLedger ledger, string id, CancellationToken cancellation) =>
        await ledger.FindAsync(id, cancellation) ?? throw new NotFoundException($"There is no job '{id}'.");
}
