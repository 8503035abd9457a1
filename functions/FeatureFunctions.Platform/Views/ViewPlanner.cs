using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Online;

namespace FeatureFunctions.Platform.Views;

/// <summary>What must be done to bring one view up to a version of its history.</summary>
/// <param name="TableVersion">The feature table's version that the plan starts from.</param>
/// <param name="Replaced">Its files that the slices make anew.</param>
/// <param name="KeysFrom">History files whose keys need their online items written.</param>
/// <param name="IsFirst">The view has had no commit under this definition, so its items are unlikely to exist.</param>
internal sealed record ViewPlan(
    string View,
    long TableVersion,
    IReadOnlyList<DataFile> Replaced,
    IReadOnlyList<Slice> Slices,
    IReadOnlyList<DataFile> KeysFrom,
    int OnlinePieces,
    bool IsFirst
);

internal enum Redo
{
    WhatChanged,
    OnlineItems,
    Everything,
}

internal static class ViewPlanner
{
    /// <summary>How far back a view's first commit looks.</summary>
    public const int RecentCommits = 3;

    /// <summary>Null when the view is up to date.</summary>
    public static async Task<ViewPlan?> PlanAsync(
        OfflineTables tables,
        ViewDefinition view,
        DeltaSnapshot events,
        Redo redo,
        CancellationToken cancellation
    )
    {
        var history = tables.History(view.Source);
        var table = await tables.Features(view).Log.LatestAsync(cancellation);
        var note = NoteOf(view, table, events);
        if (redo == Redo.WhatChanged && IsCurrent(view, table, events))
            return null;

        // Even a view's first commit must visit the keys of replaced events, which a stream may have put online.
        var changed = new List<DataFile>();
        for (
            var version = note is null ? Math.Max(0, events.Version - RecentCommits) : note.HistoryVersion + 1;
            version <= events.Version;
            version++
        )
            changed.AddRange(
                (await history.Table.Log.CommitAtAsync(version, cancellation))!.NoteAs<HistoryNote>()!.Changed
            );

        var rules = new TimeRules(view);
        var anew = note is null || redo == Redo.Everything;
        var (periods, replaced) = Widen(
            (anew ? events.Files : changed).Parts().Select(part => rules.RowsOf(part.Group.Period)),
            anew ? [] : table.Files,
            tables.Sizing.FeatureFileRows / 2
        );
        // A hopping window can make many rows of one event, and so more work.
        var fanOut = view.Window is HoppingWindow hopping ? (int)Math.Max(1, hopping.Size / hopping.Every / 4) : 1;
        var columns = ViewEvents.Reads(view).Count + view.Features.Count;
        var (budget, most) = (
            Math.Max(1, tables.Sizing.PieceRows(columns) / fanOut),
            Math.Max(1, tables.Sizing.TimelineRows(columns) / fanOut)
        );

        List<DataFile> keysFrom =
            !view.Online ? []
            : anew || redo == Redo.OnlineItems || !note!.Online ? [.. events.Files.UnionBy(changed, file => file.Path)]
            : changed;
        return new(
            view.Id,
            table.Version,
            anew ? table.Files : replaced,
            [.. periods.SelectMany(period => TimeSlices.Plan(events.Files, period, rules.EventsOf, budget, most))],
            keysFrom,
            keysFrom.Count == 0 ? 0 : await OnlinePiecesAsync(history, view, events, keysFrom, cancellation),
            note is null
        );
    }

    public static bool IsCurrent(ViewDefinition view, DeltaSnapshot table, DeltaSnapshot events) =>
        events.Version < 0
        || (
            NoteOf(view, table, events) is { } note
            && note.HistoryVersion == events.Version
            && note.Online == view.Online
        );

    // A note left by another definition of the view, or from a history since deleted, says nothing about this one.
    private static ViewNote? NoteOf(ViewDefinition view, DeltaSnapshot table, DeltaSnapshot events) =>
        table.NoteAs<ViewNote>() is { } note
        && note.Fingerprint == view.Fingerprint
        && note.HistoryTable == events.TableId
            ? note
            : null;

    /// <summary>
    /// Files are replaced whole, so a period grows to cover each file that it touches, and any small file beside it.
    /// </summary>
    private static (List<Period> Periods, List<DataFile> Replaced) Widen(
        IEnumerable<Period> dirty,
        IReadOnlyList<DataFile> files,
        int small
    )
    {
        var periods = new List<Period>();
        foreach (var period in Period.Union(dirty))
        {
            var before = files.Where(file => file.Period.Last < period.First).MaxBy(file => file.Period.Last);
            var after = files.Where(file => file.Period.First > period.Last).MinBy(file => file.Period.First);
            var widened = new Period(
                before?.Rows < small ? before.Period.First : period.First,
                after?.Rows < small ? after.Period.Last : period.Last
            );
            // With no file between two periods, joining them costs nothing and saves an activity.
            var joins =
                periods.Count > 0 && !files.Any(file => file.Period.Overlaps(new(periods[^1].Last, widened.First)));
            periods.Add(joins ? widened with { First = Math.Min(periods[^1].First, widened.First) } : widened);
        }
        List<DataFile> replaced = [];
        while (
            files.Where(file => periods.Exists(file.Period.Overlaps)).ToList() is var touched
            && touched.Count > replaced.Count
        )
            (periods, replaced) = (Period.Union(periods.Concat(touched.Select(file => file.Period))), touched);
        return (Period.Union(periods), replaced);
    }

    private static async Task<int> OnlinePiecesAsync(
        SourceHistory history,
        ViewDefinition view,
        DeltaSnapshot events,
        IReadOnlyList<DataFile> keysFrom,
        CancellationToken cancellation
    )
    {
        var sizing = history.Table.Sizing;
        var rows = keysFrom.Sum(file => file.Rows);
        var keys =
            rows <= sizing.KeysPerPiece ? rows : await TouchedKeys.EstimateAsync(history, view, keysFrom, cancellation);
        var newest = events.Files.Count == 0 ? 0 : events.Files.Max(file => file.Period.Last);
        var recent = TimeSlices.Rows(
            events.Files.Parts().Select(part => part.Group),
            new(newest - (view.Window?.Size ?? 0), newest)
        );
        return (int)
            Math.Ceiling(
                Math.Max(
                    Math.Max(keys, 1.0) / sizing.KeysPerPiece,
                    Math.Min(keys, recent / sizing.PieceRows(KeyEvents.Reads(view).Count))
                )
            );
    }
}
