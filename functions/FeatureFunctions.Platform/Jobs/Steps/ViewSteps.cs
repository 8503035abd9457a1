using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <param name="NeedsHistory">Events streamed during the job left a key that only the next job can make whole.</param>
/// <param name="Error">Why the piece failed. Its view is then left behind, and the others go on.</param>
internal sealed record ViewResult(string View, IReadOnlyList<DataFile> Files, bool NeedsHistory, string? Error = null);

internal sealed record ViewCommit(PlanReference Plan, IReadOnlyList<ViewResult> Results);

/// <summary>
/// The steps that bring a source's views up to its history. A view's table is committed last, after its online items
/// are written, so a job that dies leaves the view's table at its earlier version, and the next job carries on from
/// there.
/// </summary>
internal sealed class ViewSteps(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    OfflineTables tables,
    JobSteps steps,
    ViewWorkPlanner planner,
    OnlineRefresh online,
    ViewReadiness readiness,
    ErasureSteps erasure,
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
        var planned = await Task.WhenAll(
            project
                .ViewsOf(project.Source(job.Subject))
                .Select(view =>
                    IsolateAsync(job.Id, view, () => planner.PlanAsync(view, events, job.Kind, cancellation))
                )
        );
        var plan = new Plan(
            revision,
            job.Subject,
            events.Version,
            [.. planned.Select(one => one.Result).OfType<ViewWork>()],
            [.. planned.Select(one => one.Error).OfType<string>()]
        );

        var keys = plan.Views.Sum(view => view.Online?.Keys ?? 0);
        if (keys > 0)
            await ledger.UpdateAsync(
                job.Id,
                entry => entry with { Keys = keys, KeysDone = 0, KeysStarted = clock.GetUtcNow() },
                cancellation
            );
        return await stores.Work.SavePlanAsync(job.Id, plan, Pieces(plan).Count(), cancellation);
    }

    /// <summary>Computes one slice of a feature table, or writes one share of a view's online items.</summary>
    public async Task<ViewResult?> ComputeAsync(Piece piece, CancellationToken cancellation)
    {
        if (await LoadAsync(piece.Plan, cancellation) is not var (plan, project, events))
            return null;
        var jobId = piece.Plan.JobId;
        var (work, slice, shard) = Pieces(plan).ElementAt(piece.Index);
        var view = project.View(work.View);
        var (result, error) = await IsolateAsync<ViewResult>(
            jobId,
            view,
            slice is null ? WriteOnlineAsync : WriteSliceAsync
        );
        return result ?? new(view.Id, [], false, error);

        async Task<ViewResult?> WriteSliceAsync() =>
            new(view.Id, await FeatureFiles.WriteAsync(tables, view, events, slice, jobId, cancellation), false);

        async Task<ViewResult?> WriteOnlineAsync()
        {
            var progress = new KeyProgress(steps, jobId, clock, cancellation);
            var needsHistory = await online.RunAsync(
                view,
                events,
                work.Online!,
                shard,
                progress.AddAsync,
                cancellation
            );
            if (work.Online!.Pieces > 1)
                await progress.FlushAsync();
            return new(view.Id, [], needsHistory);
        }
    }

    public async Task<Job?> FinishAsync(ViewCommit commit, CancellationToken cancellation)
    {
        var jobId = commit.Plan.JobId;
        if (await LoadAsync(commit.Plan, cancellation) is not var (plan, project, events))
            return await ledger.FindAsync(jobId, cancellation);

        var results = commit.Results.ToLookup(result => result.View);
        var committed = await Task.WhenAll(
            plan.Views.Where(work => results[work.View].All(result => result.Error is null))
                .Select(work => IsolateAsync(jobId, project.View(work.View), () => CommitAsync(work)))
        );
        await EmptyInboxAsync(new(stores.Work, project.Source(plan.Source)), events, cancellation);

        List<string> errors =
        [
            .. plan
                .Errors.Concat(commit.Results.Select(result => result.Error))
                .Concat(committed.Select(one => one.Error))
                .OfType<string>()
                .Distinct(),
        ];
        if (errors.Count > 0)
            await steps.FailAsync(jobId, string.Join(' ', errors), cancellation);
        else if (await ledger.FindAsync(jobId, cancellation) is { Kind: JobKind.Erase, HasEnded: false } erasing)
            await erasure.ScrubAsync(erasing, project, cancellation);
        var job = await steps.EndAsync(
            jobId,
            JobStatus.Succeeded,
            entry => entry with { KeysDone = entry.Keys },
            cancellation
        );
        await stores.Work.DeleteAllAsync(StoredPlans.Folder(jobId), cancellation);
        return job;

        async Task<DeltaSnapshot?> CommitAsync(ViewWork work)
        {
            var view = project.View(work.View);
            if (work.Online is { Work: not OnlineWork.Changes })
                await readiness.MarkAsync(view, cancellation);

            var table = tables.Features(view);
            var note = new ViewNote(
                jobId,
                view.Fingerprint,
                view.Online,
                events.TableId,
                events.Version,
                events.NoteAs<HistoryNote>()!.Ranking
            );
            List<DataFile> added = [.. results[view.Id].SelectMany(result => result.Files)];
            var change = new DeltaChange(
                commit.Plan.Path,
                Timeline.TableFields(view),
                table.TimeColumn,
                added,
                work.Table.Replaced,
                StoredJson.ToNode(note)
            );
            var before = await table.Log.AtAsync(work.Table.TableVersion, cancellation);
            return await table.Log.TryCommitAsync(before, change, clock.GetUtcNow(), cancellation)
                ?? throw new RefusedException(
                    $"Something other than this job wrote to {table.Folder} meanwhile. Run 'featurefn materialize'."
                );
        }
    }

    private static async Task EmptyInboxAsync(Inbox inbox, DeltaSnapshot events, CancellationToken cancellation)
    {
        if (events.NoteAs<HistoryNote>()?.Drained is not { Count: > 0 } drained)
            return;
        var left = await inbox.ListAsync(cancellation).Intersect(drained.ToAsyncEnumerable()).ToListAsync(cancellation);
        await Pipelines.ForEachAsync(left, name => inbox.RemoveAsync(name, cancellation), cancellation);
    }

    private static IEnumerable<(ViewWork View, Slice? Slice, int Shard)> Pieces(Plan plan)
    {
        foreach (var view in plan.Views)
        {
            for (var shard = 0; shard < view.Online?.Pieces; shard++)
                yield return (view, null, shard);
            foreach (var slice in view.Table.Slices)
                yield return (view, slice, 0);
        }
    }

    /// <summary>
    /// Keeps one view's fault from stopping the others. A storage fault is thrown on, to be tried again.
    /// </summary>
    private async Task<(T? Result, string? Error)> IsolateAsync<T>(
        string jobId,
        ViewDefinition view,
        Func<Task<T?>> work
    )
        where T : class
    {
        try
        {
            return (await work(), null);
        }
        catch (Exception fault) when (!StorageFault.MayPass(fault))
        {
            if (fault is not UserErrorException)
                steps.LogUnexpected(jobId, fault);
            return (
                null,
                $"The view '{view.Label}' is behind its history. {JobSteps.CauseOf(fault, "while it was computed")}"
            );
        }
    }

    private async Task<(Plan Plan, Project Project, DeltaSnapshot Events)?> LoadAsync(
        PlanReference reference,
        CancellationToken cancellation
    )
    {
        if (await stores.Work.LoadPlanAsync<Plan>(reference, cancellation) is not { } plan)
            return null;
        var project = (await registry.GetAsync(plan.Revision, cancellation)).Project;
        return (plan, project, await tables.HistoryTable(plan.Source).Log.AtAsync(plan.HistoryVersion, cancellation));
    }

    /// <param name="Errors">Of the views that could not be planned.</param>
    private sealed record Plan(
        int Revision,
        string Source,
        long HistoryVersion,
        IReadOnlyList<ViewWork> Views,
        IReadOnlyList<string> Errors
    );
}
