using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Online.Refresh;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What must be done to bring one view up to a version of its history.</summary>
/// <param name="Online">Null for a view that is not served.</param>
internal sealed record ViewWork(string View, TablePlan Table, OnlinePlan? Online);

internal sealed class ViewWorkPlanner(OfflineTables tables, ViewReadiness readiness)
{
    /// <summary>Whether the view reflects all of this history, offline and online.</summary>
    public async Task<bool> IsLevelAsync(ViewDefinition view, DeltaSnapshot events, CancellationToken cancellation)
    {
        if (events.Version < 0)
            return true;
        var table = await tables.Features(view).Log.LatestAsync(cancellation);
        if (!ViewPlanner.IsCurrent(view, table, events))
            return false;
        return !view.Online || await readiness.IsMarkedAsync(view, cancellation);
    }

    /// <summary>Null when there is nothing to do.</summary>
    public async Task<ViewWork?> PlanAsync(
        ViewDefinition view,
        DeltaSnapshot events,
        JobKind kind,
        CancellationToken cancellation
    )
    {
        if (events.Version < 0)
            return null;
        var isForced = kind is JobKind.Rebuild or JobKind.Refill;
        if (!isForced && await IsLevelAsync(view, events, cancellation))
            return null;

        var table = await tables.Features(view).Log.LatestAsync(cancellation);
        try
        {
            return await PlanAsync(view, table, ViewNote.Of(view, table, events), events, kind, cancellation);
        }
        catch (FileNotFoundException)
        {
            // What the commits since its last one changed can no longer be read, so the view starts from nothing.
            return await PlanAsync(view, table, null, events, kind, cancellation);
        }
    }

    private async Task<ViewWork> PlanAsync(
        ViewDefinition view,
        DeltaSnapshot table,
        ViewNote? note,
        DeltaSnapshot events,
        JobKind kind,
        CancellationToken cancellation
    )
    {
        var history = tables.History(view.Source);
        var since = note?.HistoryVersion ?? events.Version;
        var anew = note is null || note.Ranking != events.NoteAs<HistoryNote>()!.Ranking || kind == JobKind.Rebuild;
        var changes = anew
            ? []
            : (await history.NotesAsync(since, events.Version, cancellation)).SelectMany(commit => commit.Changes());
        var tablePlan = anew
            ? ViewPlanner.PlanAll(tables, view, table, events)
            : await ViewPlanner.PlanChangesAsync(tables, view, table, events, changes, cancellation);
        if (!view.Online)
            return new(view.Id, tablePlan, null);

        var work = OnlineWork.Changes;
        if (table.Version < 0 && events.NoteAs<HistoryNote>()!.StreamedThrough == 0)
            work = OnlineWork.FirstFill;
        else if (anew || kind == JobKind.Refill || !note!.Online || !await readiness.IsMarkedAsync(view, cancellation))
            work = OnlineWork.AllKeys;
        return new(view.Id, tablePlan, await OnlinePlan.MakeAsync(history, view, events, work, since, cancellation));
    }
}
