using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;

namespace FeatureFunctions.Platform.Registry;

/// <summary>Every set of definitions that was ever applied, whole and numbered from 1.</summary>
internal interface IRegistry
{
    /// <summary>The definitions in force, as the store has them now. Null before the first apply.</summary>
    Task<AppliedProject?> LatestAsync(CancellationToken cancellation);

    /// <summary>
    /// For request paths: like <see cref="LatestAsync"/>, but from memory and at most a few seconds old.
    /// </summary>
    ValueTask<AppliedProject?> RecentAsync(CancellationToken cancellation);

    /// <exception cref="NotFoundException">There is no such revision.</exception>
    Task<AppliedProject> GetAsync(int revision, CancellationToken cancellation);

    /// <summary>Puts the project in force as this revision. Null if another apply took the number first.</summary>
    Task<AppliedProject?> TryAddAsync(int revision, Project project, CancellationToken cancellation);
}

internal sealed record AppliedProject(int Revision, DateTimeOffset AppliedAt, Project Project);

internal static class AppliedProjects
{
    public static async Task<Project> ProjectAsync(this IRegistry registry, CancellationToken cancellation) =>
        (await registry.LatestAsync(cancellation)).Required().Project;

    public static AppliedProject Required(this AppliedProject? applied) =>
        applied ?? throw new NotFoundException("No definitions have been applied yet. Run 'featurefn apply'.");

    /// <summary>
    /// The definitions in memory may be a few seconds old. A request, or a model, made for newer ones must not be
    /// refused for that.
    /// </summary>
    public static async Task<T> WithRecentAsync<T>(
        this IRegistry registry,
        Func<Project, Task<T>> answer,
        CancellationToken cancellation
    )
    {
        var recent = (await registry.RecentAsync(cancellation)).Required();
        try
        {
            return await answer(recent.Project);
        }
        catch (UserErrorException)
        {
            if (await registry.LatestAsync(cancellation) is { } latest && latest.Revision > recent.Revision)
                return await answer(latest.Project);
            throw;
        }
    }
}
