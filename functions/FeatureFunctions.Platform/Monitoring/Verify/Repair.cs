using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;

namespace FeatureFunctions.Platform.Monitoring.Verify;

internal static class Repair
{
    /// <summary>
    /// Makes the online items again, and any table that has a fault. Returns what a check then finds.
    /// </summary>
    /// <param name="run">Runs a job of a kind for each of these sources, to its end.</param>
    public static async Task<VerifyReport> RunAsync(
        OnlineItems items,
        Project project,
        Func<Task<Verification>> verify,
        Func<JobKind, IEnumerable<string>, Task> run,
        CancellationToken cancellation
    )
    {
        // A refill writes over each item in place, so serving never goes without one.
        await run(JobKind.Refill, SourcesOf(project.Views.Where(view => view.Online)));
        var found = await verify();
        List<string> faultyTables =
        [
            .. found.Report.Tables.Where(table => table.Problem is not null).Select(table => table.Source).Distinct(),
        ];
        if (found.FaultyItems.Count == 0 && faultyTables.Count == 0)
            return found.Report;

        // It keeps what an item claims was streamed since, and visits only history's keys. Such items must go first.
        foreach (var ofView in found.FaultyItems.GroupBy(item => item.View.Id))
            await items.Writer(ofView.First().View).DeleteAsync(ofView.Select(item => item.Key), cancellation);
        await run(JobKind.Rebuild, faultyTables);
        await run(JobKind.Refill, SourcesOf(found.FaultyItems.Select(item => item.View)).Except(faultyTables));
        return (await verify()).Report;
    }

    private static IEnumerable<string> SourcesOf(IEnumerable<ViewDefinition> views) =>
        views.Select(view => view.Source.Name).Distinct();
}
