using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

internal static class JobStarts
{
    /// <summary>
    /// Starts these jobs, but for the uploads among them that wait their turn or that a batch takes in.
    /// </summary>
    public static async Task StartInTurnAsync(
        this DurableTaskClient client,
        UploadQueue queue,
        IReadOnlyList<Job> jobs,
        CancellationToken cancellation
    )
    {
        foreach (var job in await queue.ToStartAsync(jobs, cancellation))
            await client.StartAsync(job, cancellation);
    }

    /// <summary>Makes sure that a job which has not ended has an orchestration running it.</summary>
    public static async Task StartAsync(this DurableTaskClient client, Job job, CancellationToken cancellation)
    {
        if (job.HasEnded || await IsUnderWayAsync())
            return;
        try
        {
            await client.ScheduleNewOrchestrationInstanceAsync(
                JobOrchestration.Name,
                new StartOrchestrationOptions(job.Id),
                cancellation
            );
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // Hosts differ in how they refuse an instance that another caller has just started.
            if (!await IsUnderWayAsync())
                throw;
        }

        async Task<bool> IsUnderWayAsync() =>
            await client.GetInstanceAsync(job.Id, cancellation) is { IsCompleted: false };
    }
}
