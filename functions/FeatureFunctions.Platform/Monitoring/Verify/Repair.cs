using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Monitoring.Verify;

internal static class Repair
{
    /// <summary>Makes the online items again, and returns what a check then finds.</summary>
    /// <param name="refill">Runs a refill job for each of these sources, to its end.</param>
    public static async Task<VerifyReport> RunAsync(
        Stores stores,
        Project project,
        Func<Task<Verification>> verify,
        Func<IEnumerable<string>, Task> refill,
        CancellationToken cancellation
    )
    {
        // A refill writes over each item in place, so serving never goes without one.
        await refill(SourcesOf(project.Views.Where(view => view.Online)));
        var found = await verify();
        if (found.FaultyItems.Count == 0)
            return found.Report;

        // It keeps what an item claims was streamed since, and visits only history's keys. Such items must go first.
        var items = new OnlineItems(stores);
        await Pipelines.ForEachAsync(
            found.FaultyItems,
            item => items.DeleteAsync(item.View, item.Key, cancellation),
            cancellation
        );
        await refill(SourcesOf(found.FaultyItems.Select(item => item.View)));
        return (await verify()).Report;
    }

    private static IEnumerable<string> SourcesOf(IEnumerable<ViewDefinition> views) =>
        views.Select(view => view.Source.Name).Distinct();
}
