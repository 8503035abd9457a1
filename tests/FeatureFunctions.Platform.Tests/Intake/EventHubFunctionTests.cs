using System.Text;
using System.Text.Json;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.Azure.Functions.Worker.Core.FunctionMetadata;
using Microsoft.Extensions.DependencyInjection;

namespace FeatureFunctions.Platform.Tests.Intake;

public class EventHubFunctionTests
{
    private const string Named = """{"source": "events"}""";

    [Fact]
    public async Task Its_generated_metadata_asks_for_a_batch_of_strings_from_the_configured_hub()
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
            ["messages", "%FeatureEventHub%", "FeatureEvents", "Many", "String"],
            new[] { "name", "eventHubName", "connection", "cardinality", "dataType" }.Select(name =>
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
            (Json(events[2]), """{"source": "ZXZlbnRz"}"""),
            (Json(events[3]).Replace("{", """{"$source": "events", """), "{}"),
            (Json(events[0] with { X = 9 }), "{}"),
            (Json(events[0] with { X = 9 }), """{"source": "evnts"}"""),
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
        var (wrong, right) = (new Event("1", "a", 0, 1, 1, null), new Event("1", "a", 0, 2, 2, null));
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

    private static string Json(params Event[] events) => Encoding.UTF8.GetString(Sample.ToJson(events));

    // The host sends each array as JSON text, under the parameter's name, and the worker deserializes it.
    private static Task DeliverAsync(
        SampleHost app,
        string enqueued,
        long sequence,
        params (string Body, string Properties)[] messages
    )
    {
        var bindingData = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase)
        {
            ["EnqueuedTimeUtcArray"] = JsonSerializer.Serialize(messages.Select(_ => enqueued)),
            ["SequenceNumberArray"] = JsonSerializer.Serialize(messages.Select((_, i) => sequence + i)),
            ["PropertiesArray"] = $"[{string.Join(',', messages.Select(message => message.Properties))}]",
        };
        var method = typeof(EventHubFunction).GetMethod(nameof(EventHubFunction.RunAsync));
        var metadata = method
            .GetParameters()[1..^2]
            .Select(parameter => JsonSerializer.Deserialize(bindingData[parameter.Name], parameter.ParameterType));
        return (Task)
            method.Invoke(
                ActivatorUtilities.CreateInstance<EventHubFunction>(app.Host.Services),
                [
                    messages.Select(message => message.Body).ToArray(),
                    .. metadata,
                    app.Host.Durable,
                    CancellationToken.None,
                ]
            );
    }
}
