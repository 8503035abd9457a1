using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>Where the result of each piece of a job's file lies, in the file's order.</summary>
internal sealed record PieceResults(StagedJob Job, IReadOnlyList<PlanReference> Results);

/// <summary>
/// Work on a large file is first tried in pieces. Whatever goes wrong with the file there is not reported. The file is
/// read whole instead, which either succeeds or names the true line.
/// </summary>
internal static class PieceWork
{
    /// <summary>Null if the file is at fault, or has been written again.</summary>
    public static async Task<T?> TryAsync<T>(Func<Task<T?>> work)
        where T : class
    {
        try
        {
            return await work();
        }
        catch (Exception fault)
            when (fault is UserErrorException || (fault is RequestFailedException failure && failure.IsBlobChanged()))
        {
            return null;
        }
    }

    /// <summary>Reports how far the job has come, and loads the piece's plan. Null when the job has ended.</summary>
    /// <param name="share">Of the job's progress, that all its pieces make up.</param>
    public static async Task<(Job Job, TPlan Plan)?> BeginAsync<TPlan>(
        JobSteps steps,
        IFileStore work,
        Piece piece,
        string step,
        double share,
        CancellationToken cancellation
    )
        where TPlan : class
    {
        var progress = share * piece.Index / piece.Plan.Pieces;
        var job = await steps.ReportAsync(piece.Plan.JobId, step, progress, null, cancellation);
        if (job.HasEnded)
            return null;
        return await work.LoadPlanAsync<TPlan>(piece.Plan, cancellation) is { } plan ? (job, plan) : null;
    }
}
