using System.Text;
using System.Text.Json;
using Azure.Core.Amqp;
using Azure.Messaging.EventHubs;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Intake;

public class EventHubFunctionTests
{
    private const string Named = "events";

    [Fact]
    public async Task Its_generated_metadata_asks_for_a_batch_from_the_configured_hub()
    {
        var provider = typeof(EventHubFunction)
            .Assembly.GetTypes()
            .Single(type => type.IsAssignableTo(typeof(IFunctionMetadataProvider)));
        var functions = await ((IFunctionMetadataProvider)Activator.CreateInstance(provider)).GetFunctionMetadataAsync(
            ""
        );

        var bindings = functions
            .Single(function => function.Name == "EventsArrived")
            .RawBindings.Select(text => JsonSerializer.Deserialize<JsonElement>(text))
            .ToList();

        Assert.Equal(
            ["eventHubTrigger", "durableClient"],
            bindings.Select(binding => binding.GetProperty("type").GetString())
        );
        Assert.Equal(
            ["messages", "%FeatureEventHub%", "FeatureEvents", "Many"],
            new[] { "name", "eventHubName", "connection", "cardinality" }.Select(name =>
                bindings[0].GetProperty(name).GetString()
            )
        );
    }

    [Fact]
    public async Task A_message_names_its_source_by_property_Kafka_header_or_field_and_the_rest_are_dead_letters()
    {
        await using var app = await SampleHost.StartAsync();
        Event[] events = [.. Enumerable.Range(0, 4).Select(i => new Event($"{i}", "a", i * Oracle.Minute, i, i, null))];

        await DeliverAsync(
            app,
            "2024-05-01T10:00:00.123",
            7,
            (Json(events[0], events[1]), Named),
            (Json(events[2]), "events"u8.ToArray()),
            (Json(events[3]).Replace("{", """{"$source": "events", """), null),
            (Json(events[0] with { X = 9 }), null),
            (Json(events[0] with { X = 9 }), "evnts"),
            ("\u0000\u0001 not JSON", Named)
        );

        await app.ComesOnlineAsync(events);
        var store = new DeadLetters(app.Host.Stores.Work);
        var letters = await store
            .ReadAsync(store.ListAsync(default), default)
            .SelectMany(page => page.Letters)
            .OrderBy(letter => letter.Source, StringComparer.Ordinal)
            .ToListAsync();
        Assert.Equal(["", "events", "evnts"], letters.Select(letter => letter.Source));
        Assert.Contains("names no source", letters[0].Reason);
        Assert.Contains("Did you mean 'events'?", letters[2].Reason);
        Assert.All(letters, letter => Assert.Equal(DateTimeOffset.Parse("2024-05-01T10:00:00.123Z"), letter.Arrival));
    }

    [Fact]
    public async Task It_does_not_return_while_storage_is_down_and_a_batch_delivered_again_undoes_no_correction()
    {
        await using var app = await SampleHost.StartAsync();
        var wrong = new Event("1", "a", 0, 1, 1, null);
        var right = new Event("1", "a", 0, 2, 2, null);
        app.Outage.Covers = request => request.Uri.Path.Contains("/inbox/");

        var delivery = DeliverAsync(app, "2024-05-01T10:00:00", 1, (Json(wrong), Named));
        await Eventually.TrueAsync(() => Task.FromResult(app.Outage.Refused >= 4));
        Assert.False(delivery.IsCompleted);
        app.Outage.Covers = null;
        await delivery;
        await DeliverAsync(app, "2024-05-01T10:00:00", 2, (Json(right), Named));
        await DeliverAsync(app, "2024-05-01T10:00:00", 1, (Json(wrong), Named));

        await app.ComesOnlineAsync([right]);
        await app.RunJobAsync(new { kind = "materialize" });
        await app.Deployment.AssertHoldsAsync([right]);
    }

    [Fact]
    public async Task A_body_that_is_not_bytes_is_set_aside_with_its_text_and_the_rest_of_its_batch_goes_on()
    {
        await using var app = await SampleHost.StartAsync();
        Event[] events = [.. Enumerable.Range(0, 3).Select(i => new Event($"{i}", "a", i * Oracle.Minute, i, i, null))];

        await DeliverAsync(
            app,
            "2024-05-01T10:00:00",
            1,
            (Json(events[0]), Named),
            (AmqpMessageBody.FromValue(Json(events[2])), Named),
            (AmqpMessageBody.FromValue(new Dictionary<string, object> { ["x"] = 7 }), Named),
            (AmqpMessageBody.FromValue(double.NaN), Named),
            (
                AmqpMessageBody.FromSequence([
                    [1, "two"],
                ]),
                Named
            ),
            (Json(events[1]), Named)
        );

        await app.ComesOnlineAsync(events[..2]);
        var store = new DeadLetters(app.Host.Stores.Work);
        var letters = await store
            .ReadAsync(store.ListAsync(default), default)
            .SelectMany(page => page.Letters)
            .ToListAsync();
        Assert.Equal(
            [Json(events[2]), """{"x":7}""", "NaN", """[[1,"two"]]"""],
            letters.Select(letter => letter.Event)
        );
        Assert.All(letters, letter => Assert.Contains("is an AMQP", letter.Reason));
    }

    private static string Json(params Event[] events) => Encoding.UTF8.GetString(Sample.ToJson(events));

    // The host's extension turns each message into AMQP bytes, and the worker's turns those back.
    private static Task DeliverAsync(
        SampleHost app,
        string enqueued,
        long sequence,
        params (object Body, object Source)[] messages
    )
    {
        var received = new List<EventData>();
        foreach (var (body, source) in messages)
        {
            var message = new AmqpAnnotatedMessage(
                body as AmqpMessageBody ?? AmqpMessageBody.FromData([Encoding.UTF8.GetBytes((string)body)])
            );
            message.MessageAnnotations["x-opt-enqueued-time"] = DateTimeOffset.Parse(enqueued + "Z").UtcDateTime;
            message.MessageAnnotations["x-opt-sequence-number"] = sequence + received.Count;
            if (source is not null)
                message.ApplicationProperties["source"] = source;
            received.Add(new EventData(AmqpAnnotatedMessage.FromBytes(message.ToBytes())));
        }
        return ActivatorUtilities
            .CreateInstance<EventHubFunction>(app.Host.Services)
            .RunAsync([.. received], app.Host.Durable, default);
    }
}
