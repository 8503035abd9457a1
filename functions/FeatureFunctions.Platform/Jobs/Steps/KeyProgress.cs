using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Adds one piece's finished keys to its job's entry, at most once a second.</summary>
internal sealed class KeyProgress(JobSteps steps, string jobId, TimeProvider clock, CancellationToken cancellation)
{
    // The share of a job's progress that is left once its history is committed.
    private const double Share = 0.3;

    private long _reported = clock.GetTimestamp();
    private long _unreported;

    public async Task AddAsync(int keys)
    {
        _unreported += keys;
        if (clock.GetElapsedTime(_reported) >= TimeSpan.FromSeconds(1))
            await FlushAsync();
    }

    public async Task FlushAsync()
    {
        var keys = _unreported;
        _unreported = 0;
        _reported = clock.GetTimestamp();
        await steps.ReportAsync(jobId, "writing keys", 0, job => Advanced(job, keys), cancellation);
    }

    // The total is an estimate, and a piece that runs twice counts twice.
    private Job Advanced(Job job, long keys)
    {
        var done = Math.Min(job.Keys, job.KeysDone + keys);
        if (done == 0 || job.KeysStarted is not { } started)
            return job;
        var secondsForEach = (clock.GetUtcNow() - started).TotalSeconds / done;
        return job with
        {
            KeysDone = done,
            SecondsLeft = (long)Math.Ceiling(secondsForEach * (job.Keys - done)),
            Progress = 1 - Share + (0.9 * Share * done / job.Keys),
        };
    }
}
