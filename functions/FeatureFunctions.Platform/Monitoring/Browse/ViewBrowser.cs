using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.TrainingSets;
using FeatureFunctions.Platform.Views;

namespace FeatureFunctions.Platform.Monitoring.Browse;

/// <param name="Rows">In its feature table.</param>
/// <param name="NewestEvent">In its source's history, apart from any that lie in the future.</param>
/// <param name="IsCurrent">Whether it reflects all of that history.</param>
/// <param name="WaitingBatches">Streamed, and not yet in history.</param>
internal sealed record Freshness(
    string View,
    long Rows,
    string? NewestEvent,
    string? Updated,
    bool IsCurrent,
    int WaitingBatches,
    string? WaitingSince
);

internal sealed record Distribution(Summary Summary, IReadOnlyList<Bin> Bins);

internal sealed record Bin(string Label, double Share);

/// <summary>Answers a person's questions about a view, from the offline store.</summary>
internal sealed class ViewBrowser(Stores stores, OfflineTables tables, TimeProvider clock)
{
    private const int KeysSuggested = 20;
    private const int GridPoints = 1000;
    private const int MostEventPoints = 1000;

    public async Task<Freshness> FreshnessAsync(ViewDefinition view, CancellationToken cancellation)
    {
        var table = await tables.Features(view).Log.LatestAsync(cancellation);
        var history = await tables.History(view.Source).Table.Log.LatestAsync(cancellation);
        var waiting = await new Inbox(stores.Work, view.Source).WaitingAsync(
            history.NoteAs<HistoryNote>(),
            cancellation
        );
        var newest = view.Source.EventTime is null
            ? null
            : await NewestEvents.OfSourceAsync(tables.History(view.Source), history, clock.Now(), cancellation);
        return new(
            view.Label,
            table.Rows,
            newest is { } time ? Micros.Format(time) : null,
            table.Version < 0 ? null : Micros.Format(Micros.From(table.Committed)),
            ViewPlanner.IsCurrent(view, table, history),
            waiting.Count,
            waiting.Count == 0 ? null : Micros.Format(waiting.Min())
        );
    }

    /// <summary>The busiest keys among the newest events, each as the texts of its parts.</summary>
    public async Task<List<string[]>> KeysAsync(ViewDefinition view, CancellationToken cancellation)
    {
        var history = tables.History(view.Source);
        var now = clock.Now();
        var newest = (await history.Table.Log.LatestAsync(cancellation))
            .Files.Parts()
            .OrderBy(part => part.Group.First > now)
            .ThenByDescending(part => part.Group.Last)
            .Take(2);
        var rows = await history
            .ScanAsync(newest, KeyColumns(view), (_, events) => ViewEvents.Select(view, events), cancellation)
            .SelectMany(events => Enumerable.Range(0, events.RowCount).Select(row => (Events: events, Row: row)))
            .ToListAsync(cancellation);
        return
        [
            .. rows.GroupBy(one => one.Events[ViewEvents.Key][one.Row])
                .OrderByDescending(ofKey => ofKey.Count())
                .Take(KeysSuggested)
                .Select(ofKey =>
                    view.KeyColumns.Select(key => ofKey.First().Events[key][ofKey.First().Row].ToString()).ToArray()
                ),
        ];
    }

    /// <summary>
    /// A feature of one key as a training set would hold it, at even steps over the key's events and, if they are few,
    /// at each.
    /// </summary>
    public async Task<(long[] Instants, Column Values)> SeriesAsync(
        FeatureReference feature,
        string key,
        Period period,
        CancellationToken cancellation
    )
    {
        var view = feature.View with { Features = [feature.Feature] };
        if (view.Source.EventTime is null)
            throw new RefusedException(
                $"The view '{view.Label}' has no event time, so its features do not change over time."
            );
        var history = tables.History(view.Source);
        var snapshot = await history.Table.Log.LatestAsync(cancellation);

        // A stray event in the future would squeeze all the others into a corner.
        if (period == Period.Always && snapshot.Files.Any(file => file.Period.First <= clock.Now()))
            period = period with { Last = clock.Now() };
        var events = await EventTimesAsync(view, snapshot, key, period, cancellation);
        var instants = events is null ? [] : InstantsOver(events, view, period);
        if (instants.Length == 0)
            return ([], Column.Of(feature.Feature.Type));
        var answers = await new ViewJoin(history, view, snapshot).AnswerAsync(
            new(Column.Repeat(DataType.String, Value.Of(key), instants.Length), instants),
            cancellation
        );
        return (instants, answers.Columns[0]);
    }

    public Task<ViewSummary> SummaryAsync(ViewDefinition view, CancellationToken cancellation) =>
        ViewSummary.OfAsync(tables, view, clock.Now(), cancellation);

    public async Task<Distribution> DistributionAsync(
        FeatureReference feature,
        Period period,
        CancellationToken cancellation
    )
    {
        var table = tables.Features(feature.View);
        var snapshot = await table.Log.LatestAsync(cancellation);
        var sample = (await table.SampleAsync(snapshot, [feature.Feature], period, cancellation))[0];
        var bins = Bins.Even(sample);
        List<Bin> all = [.. bins.Labels.Zip(bins.Shares(sample), (label, share) => new Bin(label, share))];
        return new(sample.Summary, [.. all.Where((bin, i) => bin.Share > 0 || (i > 0 && i < all.Count - 2))]);
    }

    /// <summary>Of the key's events that answers within the period draw on. Null if it has none.</summary>
    private async Task<EventTimes?> EventTimesAsync(
        ViewDefinition view,
        DeltaSnapshot snapshot,
        string key,
        Period period,
        CancellationToken cancellation
    )
    {
        var history = tables.History(view.Source);
        var drawnOn = new TimeRules(view).EventsAt(period);
        var parts = history.ScanAsync(
            snapshot.Files.Parts().Within(drawnOn),
            KeyColumns(view),
            (_, events) => ViewEvents.Select(view, events, other => other == key)[EventColumns.Time].Bits,
            cancellation
        );

        var first = long.MaxValue;
        var last = long.MinValue;
        var times = new HashSet<long>();
        await foreach (var found in parts)
        {
            foreach (var time in found.Where(drawnOn.Contains))
            {
                first = Math.Min(first, time);
                last = Math.Max(last, time);
                if (times.Count <= MostEventPoints)
                    times.Add(time);
            }
        }
        return times.Count == 0 ? null : new(first, last, times.Count > MostEventPoints ? [] : times);
    }

    private static long[] InstantsOver(EventTimes events, ViewDefinition view, Period period)
    {
        var every = (view.Window as HoppingWindow)?.Every;
        var first = Math.Max(events.First, period.First);
        var last = Math.Min(Math.Max(events.Last + (every ?? 0) + view.Offset, period.First), period.Last);
        var grid = Enumerable
            .Range(0, GridPoints + 1)
            .Select(step => first + (long)((Int128)(last - first) * step / GridPoints));

        // A hopping window's values change only where a window ends.
        var points = every is null
            ? grid.Concat(events.Few.Select(time => time + view.Offset))
            : grid.Select(at => new TimeRules(view).EventsAt(at).Last + 1 + view.Offset);
        return [.. points.Where(period.Contains).Distinct().Order()];
    }

    private static IReadOnlyList<Field> KeyColumns(ViewDefinition view) =>
        EventColumns.Of(view.Source, [.. ViewEvents.KeyReads(view), EventColumns.Time]);

    /// <param name="Few">Every one of them, or none if they are too many to show.</param>
    private sealed record EventTimes(long First, long Last, HashSet<long> Few);
}
