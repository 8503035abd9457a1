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
    ) => applied is null ? [] : await new LackingColumns(registry, tables, applied).WarningsAsync(wanted, cancellation);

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
        string[] losses =
        [
            .. plan.RemovedSources.Select(source => $"source '{source.Name}'"),
            .. plan.RemovedViews.Select(view => $"view '{view.Label}'"),
        ];
        if (losses.Length > 0 && !deleteData)
            throw new RefusedException(
                $"This would delete what is stored for {string.Join(", ", losses)}. If that is meant, run 'featurefn apply --delete-data'."
            );

        var warnings = await WarningsAsync(applied, wanted, cancellation);

        // Claimed first, so that the sweep runs them even if this call dies. A purge deletes only what the definitions
        // then lack.
        var (jobs, before) = (new List<Job>(), applied?.Project);
        var takenOffline = wanted.Views.Where(view =>
            !view.Online && before?.Views.Any(old => old.Id == view.Id && old.Online) == true
        );
        foreach (
            var source in plan
                .RemovedViews.Concat(takenOffline)
                .Select(view => view.Source.Name)
                .Union(plan.RemovedSources.Select(source => source.Name))
        )
            jobs.Add(
                await ledger.ClaimAsync(
                    Job.New(JobKind.Purge, source, clock.GetUtcNow()) with
                    {
                        Revision = applied!.Revision,
                    },
                    cancellation
                )
            );
        if (applied is null || plan.Changes.Count > 0)
        {
            applied = await registry.TryAddAsync((applied?.Revision ?? 0) + 1, wanted, cancellation)
                ?? throw new RefusedException(
                    "Other definitions were applied at the same moment. Run 'featurefn plan' to see what is left to do."
                );
        }

        List<Job> open =
        [
            .. (await ledger.ListOpenAsync(cancellation)).ExceptBy(jobs.Select(job => job.Id), job => job.Id),
        ];
        var backfills = new Backfills(stores, tables, before, applied.Project);
        foreach (var source in applied.Project.Sources)
        {
            if (await backfills.NeededAsync(source, open, cancellation) is { } kind)
                jobs.Add(await ledger.ClaimAsync(Job.New(kind, source.Name, clock.GetUtcNow()), cancellation));
        }
        return new(applied.Revision, plan.Changes, jobs) { Warnings = warnings };
    }
}
