using System.Text;
using System.Text.Json;
using FeatureFunctions.Platform.Intake;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Streaming;

internal sealed class EventHubFunction(HubIntake intake)
{
    // The host fills the three arrays by these exact names.
    [Function("EventsArrived")]
    public Task RunAsync(
        [EventHubTrigger("%" + StreamSettings.HubSetting + "%", Connection = StreamSettings.HubConnectionSetting)]
            string[] messages,
        DateTime[] enqueuedTimeUtcArray,
        long[] sequenceNumberArray,
        Dictionary<string, JsonElement>[] propertiesArray,
        [DurableClient] DurableTaskClient client,
        CancellationToken stopping
    ) =>
        intake.AcceptAsync(
            [
                .. messages.Select(
                    (body, i) =>
                        new HubMessage(
                            SourceOf(propertiesArray[i]),
                            Encoding.UTF8.GetBytes(body ?? ""),
                            Utc(enqueuedTimeUtcArray[i]),
                            sequenceNumberArray[i]
                        )
                ),
            ],
            StreamShard.Signaller(client),
            stopping
        );

    // The host sends these times with no kind.
    private static DateTimeOffset Utc(DateTime time) =>
        time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : DateTime.SpecifyKind(time, DateTimeKind.Utc);

    private static string? SourceOf(Dictionary<string, JsonElement>? properties) =>
        properties?.TryGetValue(HubIntake.SourceProperty, out var source) == true
        && source.ValueKind == JsonValueKind.String
            ? source.GetString()
            : null;
}
