using System.Collections.Concurrent;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Online;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Intake;

/// <summary>Tells a shard's entity that a batch lies in the inbox.</summary>
internal delegate Task SignalShard(Shard shard, string batch, CancellationToken cancellation);

/// <summary>The one handler behind HTTP and Event Hubs. When it returns, the events cannot be lost.</summary>
internal sealed partial class EventIntake(
    Stores stores,
    StreamSettings settings,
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
        long last,
            next;
        do next = Math.Max((last = Volatile.Read(ref _lastStamp)) + 1, clock.Now());
        while (Interlocked.CompareExchange(ref _lastStamp, next, last) != last);
        return next;
    }

    /// <summary>Throws a storage fault if the events are not safe. Calling again does no harm.</summary>
    public async Task AcceptAsync(
        Project project,
        SourceDefinition source,
        IReadOnlyList<ParsedEvents> bodies,
        SignalShard signal,
        CancellationToken cancellation
    )
    {
        var writer = _writers.GetOrAdd((source.Name, source.Fingerprint), _ =>
            new(events => events.RowCount, Inbox.MostEvents)
        );
        var archived = writer.WriteAsync(bodies.Select(body => body.Good).Where(events => events.RowCount > 0), parts =>
            ArchiveAsync(project, source, parts, signal)
        );
        await Task.WhenAll(archived, SetAsideAsync([.. bodies.SelectMany(body => body.Bad)], cancellation))
            .WaitAsync(cancellation);
        FeatureMetrics.EventsTakenIn(
            source.Name,
            bodies.Sum(body => body.Good.RowCount),
            bodies.Sum(body => body.Bad.Count)
        );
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
        var (name, events) = (Inbox.NewName(Stamp()), Batch.Concat(parts[0].Fields, parts));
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

    [LoggerMessage(
        LogLevel.Warning,
        "A batch of source {Source} is safe, but its signal failed ({Fault}). It goes online some seconds late."
    )]
    private partial void LogSignalLost(string source, string fault);
}
