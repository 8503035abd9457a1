using Azure.Messaging.EventHubs;
using Azure.Messaging.EventHubs.Producer;
using FeatureFunctions.Cli.Sending;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Platform.Intake;

namespace FeatureFunctions.Cli.Tests.Sending;

public class FileSenderTests
{
    [Fact]
    public async Task Messages_for_Event_Hubs_name_their_source_fit_the_smallest_tier_and_read_back_the_same()
    {
        var events = Sample.Events(100_000).Draw(5000).ToList();
        var producer = new RecordingProducer();

        var result = await new FileSender(Sample.Source, new HubSink(producer, "events")).SendAsync(
            InputFile.InMemory("f.csv", Sample.ToCsv(events)),
            _ => { },
            default
        );

        Assert.Equal(new(5000, 5000, 0, 0), result);
        Assert.All(producer.Sent, message => Assert.Equal("events", message.Properties["source"]));
        Assert.All(producer.Sent, message => Assert.InRange(message.Body.Length, 1, 256 * 1024));
        Assert.Equal(
            Sample.ToBatch(events).Rows().Select(row => row[..7]),
            producer
                .Sent.SelectMany(message => ParsedEvents.Parse(Sample.Source, message.Body, new("", 0), 0).Good.Rows())
                .Select(row => row[..7])
        );
    }

    [Fact]
    public async Task A_column_named_like_anothers_header_still_reads_back_the_same()
    {
        var source = Sample
            .Load(
                """
                project: p
                entities: { thing: { keys: [place] } }
                sources:
                  s: { columns: { place: { type: string, from: [place_id] }, place_id: { type: string, from: [code] }, time: timestamp }, event_id: [place], event_time: time }
                views: { v: { entity: thing, source: s, features: { place_id: place_id } } }
                """
            )
            .Sources[0];
        var producer = new RecordingProducer();

        await new FileSender(source, new HubSink(producer, "s")).SendAsync(
            InputFile.InMemory("f.csv", "place_id,code,time\n007,NA,1970-01-01\n"u8.ToArray()),
            _ => { },
            default
        );

        Assert.Equal(
            ["007", "NA", 0L, null],
            ParsedEvents.Parse(source, producer.Sent[0].Body, new("", 0), 0).Good.Row(0)[..4]
        );
    }

    // The SDK's own seam for tests: no Event Hubs emulator runs without Docker.
    private sealed class RecordingProducer : EventHubProducerClient
    {
        public List<EventData> Sent { get; } = [];

        public override Task SendAsync(IEnumerable<EventData> eventBatch, CancellationToken cancellationToken = default)
        {
            Sent.AddRange(eventBatch);
            return Task.CompletedTask;
        }
    }
}
