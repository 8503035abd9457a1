using System.Collections.Concurrent;
using System.Text.Json.Serialization;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Intake;

/// <summary>Tells a shard's entity that a batch lies in the inbox.</summary>
internal delegate Task SignalShard(Shard shard, string batch, CancellationToken cancellation);

/// <param name="Erased">Events of erased keys, which are dropped.</param>
internal sealed record IntakeCounts(
    int Accepted,
    int Rejected,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] int Erased = 0
);

/// <summary>The one handler behind HTTP and Event Hubs. When it returns, the events cannot be lost.</summary>
internal sealed partial class EventIntake(
    Stores stores,
    StreamSettings settings,
    ErasureLog erasures,
    TimeProvider clock,
    ILogger<EventIntake> logger
)
{
    private static readonly TimeSpan LongestWrite = TimeSpan.FromSeconds(20);

    private readonly ConcurrentDictionary<(string Source, string Fingerprint), WriteCombiner<Batch>> _writers = new();
    private long _lastStamp;

    /// <summary>Now, and later than every stamp before it in this process.</summary>
    public long Stamp()
    {
        while (true)
        {
            var last = Volatile.Read(ref _lastStamp);
            var next = Math.Max(last + 1, clock.Now());
            if (Interlocked.CompareExchange(ref _lastStamp, next, last) == last)
                return next;
        }
    }

    /// <summary>Throws a storage fault if the events are not safe. Calling again does no harm.</summary>
    public async Task<IntakeCounts> AcceptAsync(
        Project project,
        SourceDefinition source,
        IReadOnlyList<ParsedEvents> sent,
        SignalShard signal,
        CancellationToken cancellation
    )
    {
        var erased = await erasures.RecentAsync(cancellation);
        var bodies = erased.IsEmpty ? sent : [.. sent.Select(WithoutErased)];
        var writer = _writers.GetOrAdd((source.Name, source.Fingerprint), _ =>
            new(events => events.RowCount, Inbox.MostEvents)
        );
        var archived = writer.WriteAsync(bodies.Select(body => body.Good).Where(events => events.RowCount > 0), parts =>
            ArchiveAsync(project, source, parts, signal)
        );
        await Task.WhenAll(archived, SetAsideAsync([.. bodies.SelectMany(body => body.Bad)], cancellation))
            .WaitAsync(cancellation);
        var counts = new IntakeCounts(
            bodies.Sum(body => body.Good.RowCount),
            bodies.Sum(body => body.Bad.Count),
            sent.Sum(body => body.Count) - bodies.Sum(body => body.Count)
        );
        FeatureMetrics.EventsTakenIn(source.Name, counts.Accepted, counts.Rejected);
        if (counts.Erased > 0)
            LogErased(counts.Erased, source.Name);
        return counts;

        ParsedEvents WithoutErased(ParsedEvents body) =>
            new(erased.Without(project, source, body.Good), [.. body.Bad.Where(letter => !erased.Covers(letter))]);
    }

    public async Task SetAsideAsync(IReadOnlyList<DeadLetter> letters, CancellationToken cancellation)
    {
        await new DeadLetters(stores.Work).AddAsync(letters, Stamp(), cancellation);
        if (letters.Count > 0)
            LogDeadLetters(letters.Count);
    }

    // Several callers wait on this, so no one caller's leaving may cancel it.
    private async Task ArchiveAsync(
        Project project,
        SourceDefinition source,
        IReadOnlyList<Batch> parts,
        SignalShard signal
    )
    {
        using var patience = new CancellationTokenSource(LongestWrite);
        var name = Inbox.NewName(Stamp());
        var events = Batch.Concat(parts[0].Fields, parts);
        var shards = ShardsOf(project, source, events);
        var pending = new PendingBatches(stores.JobsTable);
        try
        {
            await new Inbox(stores.Work, source).AddAsync(name, events, patience.Token);
            await Task.WhenAll(shards.Select(shard => pending.AddAsync(shard, name, patience.Token)));
        }
        catch (OperationCanceledException late)
        {
            throw new Azure.RequestFailedException(0, "Storage did not answer in time.", late);
        }

        try
        {
            await Task.WhenAll(shards.Select(shard => signal(shard, name, patience.Token)));
        }
        catch (Exception fault)
        {
            LogSignalLost(source.Name, fault.GetType().Name);
        }
    }

    private List<Shard> ShardsOf(Project project, SourceDefinition source, Batch events) =>
        project
            .ViewsOf(source)
            .Where(view => view.Online)
            .SelectMany(view =>
                KeyText.Map(ViewEvents.Keys(view, events), key => KeyText.Shard(key, settings.Shards)).Distinct()
            )
            .Where(number => number >= 0)
            .Distinct()
            .Select(number => new Shard(source.Name, number, settings.Shards))
            .ToList();

    [LoggerMessage(LogLevel.Warning, "{Count} events were set aside as dead letters.")]
    private partial void LogDeadLetters(int count);

    [LoggerMessage(LogLevel.Warning, "{Count} events of erased keys were dropped from source {Source}.")]
    private partial void LogErased(int count, string source);

    [LoggerMessage(
        LogLevel.Warning,
        "A batch of source {Source} is safe, but its signal failed ({Fault}). It goes online some seconds late."
    )]
    private partial void LogSignalLost(string source, string fault);
}
