using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Offline;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>
/// Tells a late event from a fault. An event is in doubt if it came to history, or left it, after the version that was
/// surely online, or if it waits in the inbox. A difference is late when some choice among those gives the served
/// values.
/// </summary>
internal sealed class Replay(ViewDefinition view, WaitingEvents inbox)
{
    private const int MostInDoubt = 8;

    // The events to aggregate in all, so that a very busy key cannot make the check endless.
    private const long MostEffort = 50_000_000;

    // A request reads its items a moment after it is received.
    private const long LongestRead = 30 * Micros.Second;

    private const long InInbox = long.MaxValue;

    private readonly TimeRules _rules = new(view);
    private readonly Dictionary<string, Dictionary<(string, long, long, long), Version>> _versions = [];

    // The last commit whose changes have been vacuumed away.
    private long _untraceable = -1;
    private long _effort;

    public static async Task<Replay> ReadAsync(
        SourceHistory history,
        ViewDefinition view,
        DeltaSnapshot snapshot,
        WaitingEvents inbox,
        IReadOnlyList<Observation> differing,
        CancellationToken cancellation
    )
    {
        var replay = new Replay(view, inbox);
        var keys = differing.Select(seen => seen.Key).ToHashSet();

        // An item refuses because of events after the instant asked for.
        var period = replay._rules.EventsAt(new Period(differing.Min(seen => seen.At), differing.Max(seen => seen.At)));
        if (differing.Any(seen => seen.Values is null))
            period = period with { Last = Period.Always.Last };

        foreach (var (key, known) in await EventsOfAsync(snapshot.Files.Select(file => new FileRows(file))))
            replay.Note(key, known, changedAt: -1, stands: true);
        var first = differing.Min(seen => seen.Settled) + 1;
        var commits = Enumerable
            .Range(0, (int)Math.Max(0, snapshot.Version - first + 1))
            .Select(offset => first + offset);
        await foreach (var (commit, changes) in commits.SelectAhead(4, ChangesAsync, cancellation))
        {
            if (changes is null)
                replay._untraceable = commit;
            foreach (var (key, known) in changes ?? [])
                replay.Note(key, known, commit, stands: false);
        }
        foreach (var key in keys)
        {
            foreach (var known in inbox.ByKey[key])
                replay.Note(key, known, InInbox, stands: false);
        }
        return replay;

        async Task<(long, List<(string, KeyEvent)>?)> ChangesAsync(long commit)
        {
            try
            {
                var notes = await history.NotesAsync(commit - 1, commit, cancellation);
                return (commit, await EventsOfAsync(notes[0].Changes()));
            }
            catch (FileNotFoundException)
            {
                return (commit, null);
            }
        }

        async Task<List<(string, KeyEvent)>> EventsOfAsync(IEnumerable<FileRows> rows)
        {
            var parts = history.ScanAsync(
                rows.Where(some => some.File.Period.Overlaps(period)),
                KeyEvents.Reads(view),
                events => ViewEvents.Select(view, events.Within(EventColumns.Time, period), keys.Contains),
                cancellation
            );
            var timeline = Timeline.Of(view, await parts.ToListAsync(cancellation));
            var eventsOf = KeyEvents.FromHistory(view, timeline);
            return [.. keys.SelectMany(key => eventsOf(timeline.RowsOf(key)).Select(known => (key, known)))];
        }
    }

    public Verdict Judge(Observation seen, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (seen.Settled < _untraceable)
            return Verdict.Unsure;
        var ofKey = _versions.GetValueOrDefault(seen.Key) ?? [];
        var all = ofKey.Values.Where(version => version.Stands || version.ChangedAt > seen.Settled);
        bool InDoubt(Version version) => IsInDoubt(version, seen);
        if (seen.Values is null || _effort > MostEffort)
            return all.Any(InDoubt) ? Verdict.Unsure : Verdict.Fault;

        var period = _rules.EventsAt(seen.At);
        List<Version> versions =
        [
            .. all.Where(version => version.Event.Inputs is not null && period.Contains(version.Event.Time)),
        ];

        // With no window, nothing before the last sure row can have answered.
        if (
            view.Window is null
            && versions.Where(version => !InDoubt(version)).Max(version => (long?)version.Event.Time) is { } last
        )
            versions.RemoveAll(version => version.Event.Time < last);
        if (!versions.Exists(InDoubt))
            return Verdict.Fault;
        versions.RemoveAll(version => InDoubt(version) && version.Event.Rank.Arrival - LongestRead > seen.ReadAt);
        versions.Sort((a, b) => Order(a.Event, b.Event));
        return TryChoices(seen, versions);
    }

    /// <summary>Looks for a choice among the versions in doubt that gives what was served.</summary>
    private Verdict TryChoices(Observation seen, List<Version> versions)
    {
        // A key's events of one arrival go online together. One that has been corrected goes offline by itself.
        var choices = new Dictionary<(long Arrival, long ChangedAt, int Alone), int>();
        var choiceOf = versions.Select(ChoiceOf).ToArray();
        if (choices.Count <= MostInDoubt)
        {
            var anyChoice = Enumerable
                .Range(0, 1 << choices.Count)
                .Any(leftOut =>
                    Gives(seen, versions.Where((_, i) => choiceOf[i] < 0 || ((leftOut >> choiceOf[i]) & 1) == 0))
                );
            return anyChoice ? Verdict.Late : Verdict.Fault;
        }

        // Too many to try every choice. As a rule, all had come that arrived up to some moment near the read.
        var moments = choices
            .Keys.Select(choice => choice.Arrival)
            .Distinct()
            .OrderBy(arrival => Math.Abs(seen.ReadAt - arrival))
            .Take(1 << MostInDoubt)
            .Append(long.MinValue);
        return moments.Any(moment => Gives(seen, ArrivedBy(moment))) ? Verdict.Late : Verdict.Unsure;

        // -1 for a version that surely counts.
        int ChoiceOf(Version version, int place)
        {
            if (!IsInDoubt(version, seen))
                return -1;
            var alone = IsUncorrected(version) ? -1 : place;
            return choices.GetOrAdd((version.Event.Rank.Arrival, version.ChangedAt, alone), _ => choices.Count);
        }

        IEnumerable<Version> ArrivedBy(long moment)
        {
            var arrived = versions
                .Where((version, i) => choiceOf[i] < 0 || version.Event.Rank.Arrival <= moment)
                .ToList();
            var best = arrived
                .GroupBy(version => version.Event.Id)
                .ToDictionary(
                    ofId => ofId.Key,
                    ofId => ofId.MaxBy(version => version.Event.Rank, Comparer<EventRank>.Create(EventRank.Compare))
                );
            return arrived.Where(version => version.Event.Id.Length == 0 || version == best[version.Event.Id]);
        }
    }

    private bool IsInDoubt(Version version, Observation seen) =>
        version.ChangedAt > seen.Settled || inbox.Versions.ContainsKey(version.Event.Id);

    private bool IsUncorrected(Version version) =>
        version.Stands
            ? !inbox.Versions.ContainsKey(version.Event.Id)
            : version.ChangedAt == InInbox && inbox.Versions[version.Event.Id] == 1;

    private bool Gives(Observation seen, IEnumerable<Version> versions)
    {
        KeyEvent[] events = [.. versions.Select(version => version.Event)];
        _effort += events.Length;
        var values = KeyAnswer
            .From(view, seen.Key, new(KeyHead.Empty with { Newest = events }), seen.At, seen.Request)
            .Values;
        return values
            .Index()
            .All(pair => seen.Agrees(pair.Index, pair.Item.IsNull ? view.Features[pair.Index].Default : pair.Item));
    }

    private static int Order(KeyEvent a, KeyEvent b) =>
        EventPlace.Compare(a.Place, b.Place) is not 0 and var order ? order : EventRank.Compare(a.Rank, b.Rank);

    private void Note(string key, KeyEvent known, long changedAt, bool stands)
    {
        // With no event id, an event's number depends on what was read with it. Its arrival orders it.
        if (view.Source.EventId.Count == 0)
            known = known with { Id = "" };
        var versions = _versions.GetOrAdd(key, _ => []);
        var identity = (known.Id, known.Time, known.Rank.Arrival, known.Rank.Position);
        versions[identity] = new(known, changedAt, stands || versions.GetValueOrDefault(identity)?.Stands == true);
    }

    /// <param name="ChangedAt">The last commit that brought it or took it away.</param>
    /// <param name="Stands">Whether history holds it now.</param>
    private sealed record Version(KeyEvent Event, long ChangedAt, bool Stands);
}
