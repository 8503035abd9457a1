using System.Collections.Concurrent;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;

namespace FeatureFunctions.Platform.Jobs;

/// <summary>
/// Lets one job at a time take in a source's uploads. Those that come meanwhile wait, and then go in as one batch.
/// <para>
/// Whoever claims an upload asks here afterwards, and so does a job after it has ended. One of the two therefore sees
/// the other, and no upload is left waiting. Two jobs that start at once do no harm, since an upload joins only one.
/// </para>
/// </summary>
internal sealed class UploadQueue(IRegistry registry, IJobLedger ledger, TimeProvider clock)
{
    // For each source, the job that was last seen at work. It spares a burst of triggers from listing the open jobs.
    private readonly ConcurrentDictionary<string, string> _working = new();

    /// <summary>Whether uploads may be waiting for the job of this id.</summary>
    public static bool IsAwaited(string jobId) => jobId.Split('-') is [.., "upload" or "batch", _];

    /// <summary>The jobs to start so that these open ones get done.</summary>
    public async Task<IReadOnlyList<Job>> ToStartAsync(IReadOnlyList<Job> jobs, CancellationToken cancellation)
    {
        var project = (await registry.RecentAsync(cancellation))?.Project;
        var waits = jobs.Where(job => !job.HasEnded && job.Batch is null)
            .ToLookup(job => job.IsWaitingUpload() && !MustBeReadAtOnce(project, job));
        List<Job> started = [.. waits[false]];
        foreach (var source in waits[true].Select(job => job.Subject).Distinct())
        {
            if (await NextAsync(source, cancellation) is { } next)
                started.Add(next);
        }
        return started;
    }

    /// <summary>
    /// The job that takes in the source's waiting uploads. Null if none waits, or their turn has not come.
    /// </summary>
    public async Task<Job?> NextAsync(string source, CancellationToken cancellation)
    {
        if (
            _working.TryGetValue(source, out var id)
            && await ledger.FindAsync(id, cancellation) is { } last
            && IsAtWork(last)
        )
            return null;

        List<Job> open = [.. (await ledger.ListOpenAsync(cancellation)).Where(job => job.Subject == source)];
        if (open.Find(IsAtWork) is { } working)
        {
            _working[source] = working.Id;
            return null;
        }

        _working.TryRemove(source, out _);
        var waiting = open.FindAll(job => job.IsWaitingUpload());
        if (waiting.Count <= 1)
            return waiting.SingleOrDefault();

        // Callers that see the same uploads claim the same batch.
        var batch = Job.New(JobKind.Batch, source, clock.GetUtcNow());
        var shared = await ledger.ClaimAsync(batch with { Id = $"batch-{waiting[0].Id.Split('-')[^1]}" }, cancellation);
        return shared.HasEnded ? await ledger.ClaimAsync(batch, cancellation) : shared;
    }

    /// <summary>
    /// Lets uploads wait again whose batch has ended, or was lost with the ledger, without taking them in.
    /// </summary>
    public async Task ReleaseAsync(IReadOnlyList<Job> open, CancellationToken cancellation)
    {
        foreach (var batch in open.Select(job => job.Batch).OfType<string>().Except(open.Select(job => job.Id)))
        {
            if (await ledger.FindAsync(batch, cancellation) is not { HasEnded: false })
                await ledger.UpdateOpenAsync(
                    job => job.Batch == batch,
                    job => job with { Batch = null, Status = JobStatus.Queued },
                    cancellation
                );
        }
    }

    // A source that appends may be fed under one name again and again, and each write hides the one before.
    private static bool MustBeReadAtOnce(Project? project, Job upload) =>
        project?.Sources.Any(source => source.Name == upload.Subject && source.Uploads == UploadMode.Append) == true
        && !WorkFiles.IsPart(upload.Path!);

    private static bool IsAtWork(Job job) =>
        job
            is { Kind: JobKind.Batch, HasEnded: false }
                or { Kind: JobKind.Upload, Status: JobStatus.Running, Batch: null };
}
