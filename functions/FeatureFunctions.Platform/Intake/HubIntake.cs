using FeatureFunctions.Core.Data;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Intake;

/// <param name="Source">Its <c>source</c> property, if it has one.</param>
internal sealed record HubMessage(
    string? Source,
    ReadOnlyMemory<byte> Body,
    DateTimeOffset Enqueued,
    long SequenceNumber
)
{
    /// <summary>Why it must be set aside unread.</summary>
    public string? Fault { get; init; }
}

/// <summary>
/// Takes in a batch from Event Hubs. This never gives up: it holds the partition until the batch is safe, or the host
/// stops. So no storage fault depends on the host's retry policy.
/// </summary>
internal sealed partial class HubIntake(
    IRegistry registry,
    EventIntake intake,
    TimeProvider clock,
    ILogger<HubIntake> logger
)
{
    public const string Origin = "event-hub";

    /// <summary>The application property, or Kafka header, that names a message's source.</summary>
    public const string SourceProperty = "source";

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    public async Task AcceptAsync(IReadOnlyList<HubMessage> messages, SignalShard signal, CancellationToken stopping)
    {
        var pause = TimeSpan.FromMilliseconds(100);
        while (true)
        {
            try
            {
                await TryAcceptAsync(messages, signal, stopping);
                return;
            }
            catch (Exception fault) when (!stopping.IsCancellationRequested)
            {
                LogRetry(StorageFault.Describe(fault) ?? fault.GetType().Name);
                await Task.Delay(pause, clock, stopping);
                if (pause < LongestPause)
                    pause *= 2;
            }
        }
    }

    private async Task TryAcceptAsync(
        IReadOnlyList<HubMessage> messages,
        SignalShard signal,
        CancellationToken cancellation
    )
    {
        var applied = await registry.RecentAsync(cancellation);
        var routing = Route();
        if (
            routing.Unplaced.Count > 0
            && await registry.LatestAsync(cancellation) is { } latest
            && latest.Revision != applied?.Revision
        )
        {
            applied = latest;
            routing = Route();
        }
        await Task.WhenAll(
            routing
                .Placed.Select(placed =>
                    intake.AcceptAsync(applied!.Project, placed.Source, placed.Bodies, signal, cancellation)
                )
                .Append(intake.SetAsideAsync(routing.Unplaced, cancellation))
        );
        FeatureMetrics.EventsTakenIn(FeatureMetrics.UnknownSource, 0, routing.Unplaced.Count);

        // An event arrives when the hub takes it. A batch that is delivered again then cannot undo a later correction.
        EventRouting Route()
        {
            var sorted = new EventRouting(applied?.Project, clock.Now());
            foreach (var message in messages)
            {
                var delivery = new Delivery(
                    Origin,
                    Micros.From(message.Enqueued),
                    message.SequenceNumber * Inbox.MostEvents
                );
                if (message.Fault is { } fault)
                    sorted.SetAside(message.Source ?? "", message.Body, delivery, fault);
                else
                    sorted.Add(message.Source, message.Body, delivery);
            }
            return sorted;
        }
    }

    [LoggerMessage(LogLevel.Warning, "A batch from Event Hubs is not safe yet, and will be tried again. {Fault}")]
    private partial void LogRetry(string fault);
}
