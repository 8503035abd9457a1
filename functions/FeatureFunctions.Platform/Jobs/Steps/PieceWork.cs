using Azure;
using FeatureFunctions.Core;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.Intake;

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

    public static async Task<List<T?>> LoadAsync<T>(
        this IFileStore work,
        PieceResults pieces,
        CancellationToken cancellation
    )
        where T : class =>
        await pieces
            .Results.SelectAhead(Pipelines.Width, result => work.LoadPlanAsync<T>(result, cancellation), cancellation)
            .ToListAsync(cancellation);
}
