using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <param name="NeedsHistory">Events streamed during the job left a key that only the next job can make whole.</param>
internal sealed record ViewResult(string View, IReadOnlyList<DataFile> Files, bool NeedsHistory);

internal sealed record ViewCommit(PlanReference Plan, IReadOnlyList<ViewResult> Results);

/// <summary>
/// The steps that bring a source's views up to its history. A view's table is committed last, after its online items
/// are written, so a job that dies leaves the view plainly behind, and the next job carries on from there.
/// </summary>
internal sealed class ViewSteps(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    JobSteps steps,
    OnlineRefresh online,
    TimeProvider clock
)
{
    public async Task<PlanReference> PlanAsync(
        Job job,
        int revision,
        DeltaSnapshot events,
        CancellationToken cancellation
    )
    {
        var project = (await registry.GetAsync(revision, cancellation)).Project;
        var redo = job.Kind switch
        {
            JobKind.Rebuild => Redo.Everything,
            JobKind.Refill => Redo.OnlineItems,
            _ => Redo.WhatChanged,
        };
        var views =
            events.Version < 0
                ? []
                : await Task.WhenAll(
                    project
                        .ViewsOf(project.Source(job.Subject))
                        .Select(view => ViewPlanner.PlanAsync(tables, view, events, redo, cancellation))
                );
        var plan = new Plan(revision, job.Subject, events.Version, redo, [.. views.OfType<ViewPlan>()]);
        return await stores.Work.SavePlanAsync(job.Id, plan, Pieces(plan).Count(), cancellation);
    }

    /// <summary>Computes one slice of a feature table, or writes one share of a view's online items.</summary>
    public async Task<ViewResult?> ComputeAsync(Piece piece, CancellationToken cancellation)
    {
        if (await LoadAsync(piece.Plan, cancellation) is not var (plan, project, events))
            return null;
        var (work, slice, shard) = Pieces(plan).ElementAt(piece.Index);
        var view = project.View(work.View);
        return slice is not null
            ? new(
                view.Id,
                await FeatureFiles.WriteAsync(tables, view, events, slice, piece.Plan.JobId, cancellation),
                false
            )
            : new(
                view.Id,
                [],
                await online.RunAsync(
                    view,
                    events,
                    work.KeysFrom,
                    work.IsFirst,
                    shard,
                    work.OnlinePieces,
                    mend: plan.Redo != Redo.WhatChanged,
                    cancellation
                )
            );
    }

    public async Task<Job?> FinishAsync(ViewCommit commit, CancellationToken cancellation)
    {
        var jobId = commit.Plan.JobId;
        if (await LoadAsync(commit.Plan, cancellation) is not var (plan, project, events))
            return await ledger.FindAsync(jobId, cancellation);
        await Task.WhenAll(
            plan.Views.Select(async work =>
            {
                var view = project.View(work.View);
                var table = tables.Features(view);
                var change = new DeltaChange(
                    commit.Plan.Path,
                    Timeline.TableFields(view),
                    table.TimeColumn,
                    [.. commit.Results.Where(result => result.View == view.Id).SelectMany(result => result.Files)],
                    work.Replaced,
                    StoredJson.ToNode(
                        new ViewNote(jobId, view.Fingerprint, view.Online, events.TableId, events.Version)
                    )
                );
                _ = await table.Log.TryCommitAsync(
                    await table.Log.AtAsync(work.TableVersion, cancellation),
                    change,
                    clock.GetUtcNow(),
                    cancellation
                )
                    ?? throw new RefusedException(
                        $"Something other than this job wrote to {table.Folder} meanwhile. Run 'featurefn materialize'."
                    );
            })
        );

        var inbox = new Inbox(stores.Work, project.Source(plan.Source));
        if (events.NoteAs<HistoryNote>()?.Drained is { Count: > 0 } drained)
        {
            var left = await inbox
                .ListAsync(cancellation)
                .Intersect(drained.ToAsyncEnumerable())
                .ToListAsync(cancellation);
            await Pipelines.ForEachAsync(left, name => inbox.RemoveAsync(name, cancellation), cancellation);
        }
        var job = await steps.EndAsync(jobId, JobStatus.Succeeded, null, cancellation);
        await stores.Work.DeleteAllAsync(StoredPlans.Folder(jobId), cancellation);
        return job;
    }

    private static IEnumerable<(ViewPlan View, Slice? Slice, int Shard)> Pieces(Plan plan) =>
        plan.Views.SelectMany(view =>
            Enumerable
                .Range(0, view.OnlinePieces)
                .Select(shard => (view, (Slice?)null, shard))
                .Concat(view.Slices.Select(slice => (view, (Slice?)slice, 0)))
        );

    private async Task<(Plan Plan, Project Project, DeltaSnapshot Events)?> LoadAsync(
        PlanReference reference,
        CancellationToken cancellation
    )
    {
        if (await stores.Work.LoadPlanAsync<Plan>(reference, cancellation) is not { } plan)
            return null;
        var project = (await registry.GetAsync(plan.Revision, cancellation)).Project;
        return (
            plan,
            project,
            await tables.History(project.Source(plan.Source)).Table.Log.AtAsync(plan.HistoryVersion, cancellation)
        );
    }

    private sealed record Plan(
        int Revision,
        string Source,
        long HistoryVersion,
        Redo Redo,
        IReadOnlyList<ViewPlan> Views
    );
}
