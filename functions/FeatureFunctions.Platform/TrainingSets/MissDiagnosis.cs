using System.Globalization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>Holds a sample of instances that had no value against history, and names the commonest reason.</summary>
internal sealed class MissDiagnosis
{
    private readonly ViewDefinition _view;
    private readonly Period _data;
    private readonly long _rows;

    // For each key of the sample that history holds: the time of its first event that counts for the view, if any does.
    private readonly Dictionary<string, long?> _firstEvents = [];

    // How history writes the sample's keys, by their loose form.
    private readonly Dictionary<string, string> _spellings = [];

    // The instances of the sample whose answers draw on some event.
    private readonly HashSet<Miss> _reached = [];

    private MissDiagnosis(ViewDefinition view, DeltaSnapshot snapshot)
    {
        _view = view;
        _data = new(snapshot.Files.Min(file => file.Period.First), snapshot.Files.Max(file => file.Period.Last));
        _rows = snapshot.Rows;
    }

    private enum Cause
    {
        EmptyKey,
        KeySpelledOtherwise,
        UnknownKey,
        FilteredOut,
        BeforeAllData,
        BeforeTheKey,
        NoEarlierEvent,
        TooOld,
        NullValues,
    }

    public static async Task<string> ExplainAsync(
        ViewDefinition view,
        SourceHistory history,
        DeltaSnapshot snapshot,
        IReadOnlyList<Miss> misses,
        CancellationToken cancellation
    )
    {
        if (snapshot.Rows == 0)
            return $"Source '{view.Source.Name}' has no rows in history. Upload some, or run 'featurefn materialize'.";
        var diagnosis = new MissDiagnosis(view, snapshot);
        await diagnosis.ReadAsync(history, snapshot, misses, cancellation);
        var commonest = misses
            .OrderBy(miss => miss.Instant)
            .ThenBy(miss => miss.Key, StringComparer.Ordinal)
            .GroupBy(diagnosis.CauseOf)
            // At a tie, an empty key is what the user is likeliest to know of already.
            .MaxBy(alike => (alike.Count(), alike.Key != Cause.EmptyKey));
        return commonest is null ? "" : diagnosis.Describe(commonest.Key, commonest.First());
    }

    // What is left of a key when a spreadsheet or a data frame may have had it: no case, padding or fraction of zeros.
    private static string Loosen(string key) => string.Join('\0', key.Split('\0').Select(LoosenPart));

    private static string LoosenPart(string part) =>
        decimal.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number.ToString("G29", CultureInfo.InvariantCulture)
            : part.Trim().ToUpperInvariant();

    private static string Quote(string key) => $"'{KeyText.Show(key)}'";

    private async Task ReadAsync(
        SourceHistory history,
        DeltaSnapshot snapshot,
        IReadOnlyList<Miss> misses,
        CancellationToken cancellation
    )
    {
        var byKey = misses.Where(miss => miss.Key is not null).Distinct().ToLookup(miss => miss.Key!);
        var loose = byKey.Select(ofKey => Loosen(ofKey.Key)).ToHashSet();
        var everyEvent = _view with { Where = null, Source = _view.Source with { Deleted = null } };
        var parts = history.ScanAsync(
            snapshot.Files.Parts(),
            ViewEvents.Reads(_view with { Features = [] }),
            (_, events) => ViewEvents.Select(everyEvent, events, key => loose.Contains(Loosen(key))),
            cancellation
        );
        await foreach (var events in parts)
        {
            var keys = events[ViewEvents.Key];
            foreach (var code in keys.UsedCodes())
                Note(keys.Pool[code], byKey);
            var counted = _view.Filter is not { } filter ? events : events.Keep(filter.Evaluate(events).TrueRows());
            NoteTimes(TimesByKey(counted), byKey);
        }
    }

    private static ILookup<string, long> TimesByKey(Batch events)
    {
        var keys = events[ViewEvents.Key];
        var times = events[EventColumns.Time].Bits;
        return Enumerable.Range(0, events.RowCount).ToLookup(row => keys[row].Text!, row => times[row]);
    }

    private void Note(string key, ILookup<string, Miss> byKey)
    {
        _spellings.TryAdd(Loosen(key), key);
        if (byKey.Contains(key))
            _firstEvents.TryAdd(key, null);
    }

    private void NoteTimes(ILookup<string, long> timesByKey, ILookup<string, Miss> byKey)
    {
        var rules = new TimeRules(_view);
        foreach (var ofKey in timesByKey.Where(ofKey => byKey.Contains(ofKey.Key)))
        {
            long[] times = [.. ofKey.Order()];
            _firstEvents[ofKey.Key] = Math.Min(times[0], _firstEvents[ofKey.Key] ?? long.MaxValue);
            foreach (var miss in byKey[ofKey.Key])
            {
                var (first, last) = rules.EventsAt(miss.Instant);
                if (RowOrder.CountBefore(times, first) < RowOrder.CountBefore(times, last + 1))
                    _reached.Add(miss);
            }
        }
    }

    private Cause CauseOf(Miss miss)
    {
        if (miss.Key is null)
            return Cause.EmptyKey;
        var latest = new TimeRules(_view).EventsAt(miss.Instant).Last;
        if (latest < _data.First && miss.Instant < _data.First)
            return Cause.BeforeAllData;
        if (!_firstEvents.TryGetValue(miss.Key, out var firstEvent))
            return _spellings.ContainsKey(Loosen(miss.Key)) ? Cause.KeySpelledOtherwise : Cause.UnknownKey;
        if (firstEvent is null)
            return Cause.FilteredOut;
        if (latest < firstEvent)
            return miss.Instant < firstEvent ? Cause.BeforeTheKey : Cause.NoEarlierEvent;
        return _reached.Contains(miss) ? Cause.NullValues : Cause.TooOld;
    }

    private string Describe(Cause cause, Miss example)
    {
        var source = $"source '{_view.Source.Name}'";
        var key = Quote(example.Key ?? "");
        var at = Micros.Format(example.Instant);
        var span = $"from {Micros.Format(_data.First)} to {Micros.Format(_data.Last)}";
        return cause switch
        {
            Cause.EmptyKey => "Their keys are empty.",
            Cause.KeySpelledOtherwise => $"Their keys are written in another way: "
                + $"{key}, where {source} has {Quote(_spellings[Loosen(example.Key!)])}. "
                + "Keys must match exactly.",
            Cause.UnknownKey => $"Their keys, such as {key}, are not in {source}, which has {_rows:N0} row(s).",
            Cause.FilteredOut => $"No event of their keys, such as {key}, passes the view's 'where'.",
            Cause.BeforeAllData => $"Their times, such as {at}, are too early for {source}, whose events run {span}.",
            Cause.BeforeTheKey => $"Their times are too early for their keys: {key} is asked for at {at}, "
                + $"and its first event is at {Micros.Format(_firstEvents[example.Key!]!.Value)}.",
            Cause.NoEarlierEvent => "Their keys have no earlier event for the view to draw on. "
                + $"{FirstEventOf(example)} A key that more rows share would find more.",
            Cause.TooOld =>
                $"Their keys have only events that are too old for the view's {Reach()}, as {key} has at {at}. "
                    + $"The events of {source} run {span}.",
            _ => "Their keys have events, but the features are null in those. "
                + "If a column is newer than the rows, upload their files again.",
        };
    }

    private string FirstEventOf(Miss miss)
    {
        var key = Quote(miss.Key!);
        var first = _firstEvents[miss.Key!]!.Value;
        return first == miss.Instant
            ? $"The first event of {key} is at the row's own time, {Micros.Format(first)}, which the view leaves out."
            : $"The first event of {key}, at {Micros.Format(first)}, does not count yet at {Micros.Format(miss.Instant)}.";
    }

    private string Reach() => _view.Ttl is { } ttl ? $"ttl of {Durations.Format(ttl)}" : "window";
}
