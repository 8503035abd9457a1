using System.Net.Http.Json;
using FeatureFunctions.App.Http;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Jobs;

/// <summary>Starts jobs on the host, and follows them in the ledger.</summary>
internal static class JobWatch
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(40);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    /// <summary>Starts the jobs of a request, waits for them all, and throws if any failed.</summary>
    public static async Task<Job[]> RunJobsAsync(
        this Connection connection,
        JobRequest request,
        CancellationToken cancellation
    )
    {
        var jobs = await connection.StartAsync(request, cancellation);
        return await connection.FinishAsync(jobs, cancellation);
    }

    public static async Task<IReadOnlyList<Job>> StartAsync(
        this Connection connection,
        JobRequest request,
        CancellationToken cancellation
    )
    {
        using var answer = await connection.Api.PostAsJsonAsync("jobs", request, ApiJson.Options, cancellation);
        return (await answer.Content.ReadFromJsonAsync<Job[]>(ApiJson.Options, cancellation))!;
    }

    public static async Task<Job> WaitAsync(
        this Connection connection,
        Job job,
        ReportProgress report,
        CancellationToken cancellation
    )
    {
        var pause = FirstPause;
        while (!job.HasEnded)
        {
            report(job.Doing() ?? "queued", job.Progress);
            await Task.Delay(pause, cancellation);
            job = await connection.Ledger.RequiredAsync(job.Id, cancellation);
            if (pause < LongestPause)
                pause *= 1.03;
        }
        report(Word(job.Status), 1);
        return job;
    }

    /// <summary>Waits for them all, and throws if any failed.</summary>
    public static async Task<Job[]> FinishAsync(
        this Connection connection,
        IReadOnlyList<Job> jobs,
        CancellationToken cancellation
    )
    {
        if (jobs.Count == 0)
            return [];
        var ended = await ProgressDisplay.RunAsync(display =>
            Task.WhenAll(
                jobs.Select(job =>
                    connection.WaitAsync(job, display.Add($"{Word(job.Kind)} {job.Subject}"), cancellation)
                )
            )
        );
        if (Array.Find(ended, job => job.Status == JobStatus.Failed) is { } failed)
            throw new UserErrorException($"Job {failed.Id} failed: {failed.Error}");
        if (Array.Find(ended, job => job.Warning is not null) is { } unfinished)
            throw new UserErrorException($"Job {unfinished.Id}: {unfinished.Warning}");
        return ended;
    }

    public static string Word(Enum value) => ApiJson.Options.PropertyNamingPolicy!.ConvertName(value.ToString());
}
