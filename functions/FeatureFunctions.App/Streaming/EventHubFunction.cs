using System.Text;
using System.Text.Json;
using Azure.Core.Amqp;
using Azure.Messaging.EventHubs;
using FeatureFunctions.Platform.Intake;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Streaming;

internal sealed class EventHubFunction(HubIntake intake)
{
    // The host checkpoints a batch whose invocation failed, as when the worker dies, unless it has a retry policy. The
    // extension of an ordinary build can neither declare one nor bind whole messages, and is never deployed.
    [Function("EventsArrived")]
#if DEPLOYABLE_EVENT_HUBS
    [FixedDelayRetry(maxRetryCount: -1, delayInterval: "00:00:05")]
#endif
    public Task RunAsync(
        [EventHubTrigger("%" + StreamSettings.HubSetting + "%", Connection = StreamSettings.HubConnectionSetting)]
            EventData[] messages,
        [DurableClient] DurableTaskClient client,
        CancellationToken stopping
    ) => intake.AcceptAsync([.. messages.Select(Read)], StreamShard.Signaller(client), stopping);

    // Bound as text, one message whose body is not bytes would fail its whole batch before we saw it.
    private static HubMessage Read(EventData message)
    {
        var source = TextOf(message.Properties.TryGetValue(HubIntake.SourceProperty, out var named) ? named : null);
        var body = message.GetRawAmqpMessage().Body;
        if (body.BodyType == AmqpMessageBodyType.Data)
            return new(source, message.EventBody.ToMemory(), message.EnqueuedTime, message.SequenceNumber);

        return new(source, Encoding.UTF8.GetBytes(Show(body)), message.EnqueuedTime, message.SequenceNumber)
        {
            Fault =
                $"The message's body is an AMQP {body.BodyType.ToString().ToLowerInvariant()}. Send its JSON as bytes.",
        };
    }

    private static string Show(AmqpMessageBody body)
    {
        body.TryGetSequence(out var sequence);
        var content = body.TryGetValue(out var value) ? value : sequence;
        try
        {
            return TextOf(content) ?? JsonSerializer.Serialize(content);
        }
        catch (Exception fault) when (fault is NotSupportedException or ArgumentException or JsonException)
        {
            return $"{content}";
        }
    }

    // A Kafka header is bytes.
    private static string? TextOf(object? value) =>
        value is byte[] bytes ? Encoding.UTF8.GetString(bytes) : value as string;
}
