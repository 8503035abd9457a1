using System.Diagnostics;
using System.Net.Http.Json;
using Azure.Messaging.EventHubs;
using Azure.Messaging.EventHubs.Producer;
using FeatureFunctions.App.Http;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Terminal;
using FeatureFunctions.Core;
using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Intake;

namespace FeatureFunctions.Cli.Sending;

internal interface IEventSink : IAsyncDisposable
{
    /// <summary>The size at which a body should end.</summary>
    int BodyBytes { get; }

    /// <summary>Sends JSON lines, and returns how many of the events the other side rejected.</summary>
    Task<int> SendAsync(ReadOnlyMemory<byte> lines, CancellationToken cancellation);
}

internal sealed class HttpSink(HttpClient api, string source) : IEventSink
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public int BodyBytes => EventRoutes.LargestBody / 4;

    // Repeats change nothing, so a body whose fate is unknown is simply sent again.
    public async Task<int> SendAsync(ReadOnlyMemory<byte> lines, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        while (true)
        {
            try
            {
                using var content = new ReadOnlyMemoryContent(lines)
                {
                    Headers = { ContentType = new("application/x-ndjson") },
                };
                using var answer = await api.PostAsync(
                    new Uri($"events/{source}", UriKind.Relative),
                    content,
                    cancellation
                );
                return (await answer.Content.ReadFromJsonAsync<IntakeCounts>(ApiJson.Options, cancellation))!.Rejected;
            }
            catch (Exception fault)
                when (fault is HttpRequestException or HttpProblemException { Status: 429 or >= 502 }
                    && Stopwatch.GetElapsedTime(started) < Patience
                )
            {
                Messages.Warning($"{fault.Message} Trying again.");
                await Task.Delay(TimeSpan.FromSeconds(2), cancellation);
            }
        }
    }

    public ValueTask DisposeAsync() => default;
}

internal sealed class HubSink(EventHubProducerClient producer, string source) : IEventSink
{
    /// <summary>A connection string with its EntityPath, as for the Event Hubs emulator.</summary>
    public const string ConnectionVariable = "FEATUREFN_EVENT_HUB";

    // Half of what the Basic tier takes in one message.
    public int BodyBytes => 128 * 1024;

    public static HubSink Open(Connection connection, string source)
    {
        if (
            connection.Profile is { EventHubNamespace: { } space, EventHub: { } hub }
            && connection.Credential is { } credential
        )
        {
            var host = space.Contains('.', StringComparison.Ordinal) ? space : $"{space}.servicebus.windows.net";
            return new(new EventHubProducerClient(host, hub, credential), source);
        }

        try
        {
            return new(new EventHubProducerClient(Environment.GetEnvironmentVariable(ConnectionVariable)), source);
        }
        catch (Exception wrong) when (wrong is ArgumentException or FormatException)
        {
            throw new UserErrorException(
                "--event-hub needs a profile with event_hub_namespace and event_hub, "
                    + $"or {ConnectionVariable} set to a connection string with an EntityPath."
            );
        }
    }

    public async Task<int> SendAsync(ReadOnlyMemory<byte> lines, CancellationToken cancellation)
    {
        var message = new EventData(lines)
        {
            ContentType = "application/x-ndjson",
            Properties = { [HubIntake.SourceProperty] = source },
        };
        try
        {
            await producer.SendAsync([message], cancellation);
            return 0;
        }
        catch (Exception fault) when (fault is EventHubsException or System.Net.Sockets.SocketException)
        {
            throw new UserErrorException($"Event Hubs did not take the events: {fault.Message}");
        }
    }

    public ValueTask DisposeAsync() => producer.DisposeAsync();
}
