using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Definitions.Changes;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Apply;

/// <param name="Jobs">Claimed in the ledger, for the caller to start.</param>
internal sealed record ApplyResult(int Revision, IReadOnlyList<Change> Changes, IReadOnlyList<Job> Jobs)
{
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <summary>Puts definitions in force, if what is stored allows it.</summary>
internal sealed class Applier(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    TimeProvider clock
)
{
    public async Task<ChangePlan> PlanAsync(
        AppliedProject? applied,
        Project wanted,
        CancellationToken cancellation,
        bool replace = false
    )
    {
        var plan = ChangePlan.Between(applied?.Project, wanted, replace);
        if (plan.Refusals.Count > 0)
            return plan;

        var refusals = new List<string>();
        foreach (var source in wanted.Sources)
        {
            var stored = (await tables.History(source).Table.Log.LatestAsync(cancellation)).Fields;
            refusals.AddRange(
                await StoredColumns.RefusalsAsync(registry, applied?.Revision ?? 0, source, stored, cancellation)
            );
        }
        return plan with { Refusals = refusals };
    }

    /// <summary>What is allowed but may surprise, for a plan with no refusal.</summary>
    public async Task<IReadOnlyList<string>> WarningsAsync(
        AppliedProject? applied,
        Project wanted,
        CancellationToken cancellation
    )
    {
        if (applied is null)
            return [];
        var lacking = await new LackingColumns(registry, tables, applied).WarningsAsync(wanted, cancellation);
        var misfits = await new MisfitModels(new(stores.Models), registry).WarningsAsync(wanted, cancellation);
        return [.. lacking, .. misfits];
    }

    public async Task<ApplyResult> ApplyAsync(
        Project wanted,
        bool deleteData,
        CancellationToken cancellation,
        bool replace = false
    )
    {
        var applied = await registry.LatestAsync(cancellation);
        var plan = await PlanAsync(applied, wanted, cancellation, replace);
        if (plan.Refusals.Count > 0)
            throw new RefusedException(string.Join('\n', plan.Refusals));
        if (!deleteData)
            RequireNoLoss(plan);
        var warnings = await WarningsAsync(applied, wanted, cancellation);

        // Claimed first, so that the sweep runs them even if this call dies. A purge deletes only what the definitions
        // then lack.
        var purges = applied is null ? [] : await ClaimPurgesAsync(applied, wanted, plan, cancellation);
        var inForce = applied;
        if (inForce is null || plan.Changes.Count > 0)
        {
            inForce = await registry.TryAddAsync((applied?.Revision ?? 0) + 1, wanted, cancellation)
                ?? throw new RefusedException(
                    "Other definitions were applied at the same moment. Run 'featurefn plan' to see what is left to do."
                );
        }

        var backfills = await ClaimBackfillsAsync(applied?.Project, inForce.Project, purges, cancellation);
        return new(inForce.Revision, plan.Changes, [.. purges, .. backfills]) { Warnings = warnings };
    }

    private static void RequireNoLoss(ChangePlan plan)
    {
        string[] losses =
        [
            .. plan.RemovedSources.Select(source => $"source '{source.Name}'"),
            .. plan.RemovedViews.Select(view => $"view '{view.Label}'"),
        ];
        if (losses.Length > 0)
            throw new RefusedException(
                $"This would delete what is stored for {string.Join(", ", losses)}. "
                    + "If that is meant, run 'featurefn apply --delete-data'."
            );
    }

    private async Task<List<Job>> ClaimPurgesAsync(
        AppliedProject applied,
        Project wanted,
        ChangePlan plan,
        CancellationToken cancellation
    )
    {
        var takenOffline = wanted.Views.Where(view =>
            !view.Online && applied.Project.Views.Any(old => old.Id == view.Id && old.Online)
        );
        var sources = plan
            .RemovedViews.Concat(takenOffline)
            .Select(view => view.Source.Name)
            .Union(plan.RemovedSources.Select(source => source.Name));
        var jobs = new List<Job>();
        foreach (var source in sources)
        {
            var purge = Job.New(JobKind.Purge, source, clock.GetUtcNow()) with { Revision = applied.Revision };
            jobs.Add(await ledger.ClaimAsync(purge, cancellation));
        }
        return jobs;
    }

    private async Task<List<Job>> ClaimBackfillsAsync(
        Project? before,
        Project now,
        List<Job> purges,
        CancellationToken cancellation
    )
    {
        var open = await ledger.ListOpenAsync(cancellation);
        List<Job> others = [.. open.ExceptBy(purges.Select(job => job.Id), job => job.Id)];
        var backfills = new Backfills(stores, tables, before, now);
        var jobs = new List<Job>();
        foreach (var source in now.Sources)
        {
            if (await backfills.NeededAsync(source, others, cancellation) is { } kind)
                jobs.Add(await ledger.ClaimAsync(Job.New(kind, source.Name, clock.GetUtcNow()), cancellation));
        }
        return jobs;
    }
}
