using FeatureFunctions.Core;
using FeatureFunctions.Platform.Tests.Models;

namespace FeatureFunctions.Platform.Tests.Serving;

public sealed class PredictRouteTests
{
    private const string Predict = "predict/fare?at=2024-01-01T10:30:00Z";
    private const string Trip = """{"driver_id": 7, "zone_code": "A", "miles": 4}""";
    private const string Known = """
        {"prediction": 10654, "inputs": {"miles": 4, "average_fare": 15, "per_mile": 5, "clock": 10},
         "statuses": {"average_fare": "PRESENT", "most_fare": "PRESENT", "last_fare": "PRESENT"}}
        """;

    [Fact]
    public async Task Request_values_features_and_derivations_reach_the_model_with_one_read_for_each_view_and_key()
    {
        await using var host = await ServingHost.StartAsync();

        (await host.PostAsync(Predict, Trip)).Is(Known);
        Assert.Equal(["7", "A"], host.Online.Reads.Order());

        host.Online.Reads.Clear();
        (
            await host.PostAsync(
                Predict,
                $$"""[{{Trip}}, {"driver": "8", "zone": "B", "miles": 1}, {"driver": "7", "zone": "A", "miles": 4.0, "other": []}]"""
            )
        ).Is(
            $$$"""
            [{{{Known}}},
             {"prediction": 10321, "inputs": {"miles": 1, "average_fare": 2, "per_mile": 3, "clock": 10},
              "statuses": {"average_fare": "NOT_FOUND", "most_fare": "NOT_FOUND", "last_fare": "NOT_FOUND"}},
             {{{Known}}}]
            """
        );
        Assert.Equal(["7", "8", "A", "B"], host.Online.Reads.Order());

        (await host.PostAsync(Predict, "[]")).Is("[]");
        (await host.PostAsync("predict/fare?at=2024-01-01T12:30:00+02:00", "\uFEFF" + Trip)).Is(Known);
        Assert.Equal(
            "OUTSIDE_MAX_AGE",
            (string)(await host.PostAsync("predict/fare", Trip)).Body["statuses"]["last_fare"]
        );
    }

    [Fact]
    public async Task A_null_is_imputed_alike_by_predict_and_score()
    {
        await using var host = await ServingHost.StartAsync(withModel: false);
        (await host.PostAsync(Predict, Trip)).IsProblem(404, "has no model yet");
        var inputs = Platform
            .Models.ModelInputs.Of(host.Project.Service("fare"))
            .Select(input => input with { Median = 6 });
        await host.Publisher.PublishAsync(
            new("fare", default, "linear", [.. inputs], 1, default) { AnswerOffset = 0.5 },
            OnnxFiles.Regressor(0, 1, 10, 100, 1000),
            default
        );

        var answer = await host.PostAsync(Predict, """{"driver_id": 7, "zone_code": "A", "miles": null}""");

        Assert.Equal((10756.5, null), ((double)answer.Body["prediction"], answer.Body["inputs"]["miles"]));
        (await host.PostAsync("models/fare/score", """{"instances": [[null, 15, null, 10], [1, 0, 0, 0]]}""")).Is(
            """{"predictions": [10756.5, 1.5]}"""
        );
    }

    [Theory]
    [InlineData("null")]
    [InlineData("\"\"")]
    public async Task A_null_key_is_not_found_as_in_training(string zone)
    {
        await using var host = await ServingHost.StartAsync();

        var answer = await host.PostAsync(Predict, $$"""{"driver_id": null, "zone_code": {{zone}}, "miles": 1}""");

        answer.Is(
            """
            {"prediction": 10321, "inputs": {"miles": 1, "average_fare": 2, "per_mile": 3, "clock": 10},
             "statuses": {"average_fare": "NOT_FOUND", "most_fare": "NOT_FOUND", "last_fare": "NOT_FOUND"}}
            """
        );
        Assert.Empty(host.Online.Reads);
    }

    [Fact]
    public async Task Text_reaches_a_published_model_by_both_routes()
    {
        await using var host = await ServingHost.StartAsync(withModel: false);
        await host.ApplyAsync(
            ServingHost.Yaml
                + "\n  town: { request: { miles: double, city: string }, features: ['zone:*'], inputs: [miles, city] }"
        );
        var file = OnnxFiles.RegressorWithText("miles", "city", takesUnseen: true, ("Köln", 10), ("", 100));
        await host.Publisher.ImportAsync(host.Project.Service("town"), 2, file, default);

        var answer = await host.PostAsync("predict/town", """{"zone": "A", "miles": 1, "city": "Köln"}""");

        Assert.Equal((11, "Köln"), ((double)answer.Body["prediction"], (string)answer.Body["inputs"]["city"]));
        (await host.PostAsync("models/town/score", """{"instances": [[2, "Köln"], [2, "Bonn"], [2, null]]}""")).Is(
            """{"predictions": [12, 2, 102]}"""
        );
    }

    [Fact]
    public async Task A_callers_mistake_is_named()
    {
        await using var host = await ServingHost.StartAsync();
        (string Route, string Body, int Status, string Cause)[] mistakes =
        [
            (Predict, """{"driver_id": 7, "zone_code": "A"}""", 400, "request value 'miles' (double) is missing."),
            (
                Predict,
                $$"""[{{Trip}}, {"zone_code": "A", "miles": 1}]""",
                400,
                "key 'driver_id' (long) is missing in item 1"
            ),
            (
                Predict,
                """{"driver": 7, "mile": 4}""",
                400,
                "The key 'zone_code' (string) is missing. The request value 'miles' (double) is missing. "
                    + "The service does not take 'mile'."
            ),
            (Predict, $"[{Trip}, 5]", 400, "in item 1 must be a JSON object"),
            (Predict, Trip.Replace("7", "7.5"), 400, "'driver_id' must be a long"),
            (Predict, Trip.Replace("7", "\"NA\""), 400, "'driver_id' must be a long"),
            .. new[] { "\"far\"", "\"4\"", "\"\"", "true", "[4]", "1e999" }.Select(bad =>
                (Predict, Trip.Replace("4", bad), 400, $"'miles' must be a double, and {bad} is not")
            ),
            (Predict, Trip.Replace("4", "null"), 422, "miles, per_mile is null"),
            (Predict, Trip.Replace("4", "4, \"miles\": 5"), 400, "not valid JSON"),
            (Predict, Trip.Replace("A", "\\ud800"), 400, "not valid JSON"),
            (Predict, "{", 400, "not valid JSON"),
            (Predict, "", 400, "empty"),
            (Predict, new string('[', 17) + new string(']', 17), 400, "depth"),
            (Predict, $"[{string.Join(',', Enumerable.Repeat(Trip, 1001))}]", 400, "1001 items, and the most is 1000"),
            (Predict, Trip + new string(' ', 4 << 20), 413, "4 MiB"),
            ("predict/fare?at=noon", Trip, 400, "'at' must be an instant"),
            ("predict/fair", Trip, 404, "Did you mean 'fare'?"),
            ("models/fare/score", "[]", 400, "'instances'"),
            (
                "models/fare/score",
                """{"instances": [[1, 2, 3, 4], [1]]}""",
                400,
                "Instance 1 must be an array of 4 values: miles, average_fare"
            ),
            (
                "models/fare/score",
                """{"instances": [[1, "x", 3, 4]]}""",
                400,
                "'average_fare' in instance 0 must be a double"
            ),
        ];

        foreach (var (route, body, status, cause) in mistakes)
            (await host.PostAsync(route, body)).IsProblem(status, cause);
        var ofUnknownLength = new HttpRequestMessage(HttpMethod.Post, Predict)
        {
            Content = new StringContent(new string(' ', 5 << 20)),
            Headers = { TransferEncodingChunked = true },
        };
        (await host.SendAsync(ofUnknownLength)).IsProblem(413, "4 MiB");
    }

    [Fact]
    public async Task The_first_prediction_after_a_publish_or_a_rollback_uses_that_model()
    {
        await using var host = await ServingHost.StartAsync();
        var service = host.Project.Service("fare");
        async Task<(double, string)> AskAsync()
        {
            var answer = await host.PostAsync(Predict, Trip);
            return ((double)answer.Body["prediction"], answer.ModelVersion);
        }
        Assert.Equal((10654, "1"), await AskAsync());

        await Assert.ThrowsAsync<UserErrorException>(() =>
            host.Publisher.ImportAsync(service, 1, OnnxFiles.Regressor(0, 1), default)
        );
        await host.Publisher.ImportAsync(service, 1, OnnxFiles.Classifier([0, 0, 0, 0], zipMap: true), default);
        Assert.Equal((0.5, "2"), await AskAsync());

        await host.Publisher.RollBackAsync(service, null, default);
        Assert.Equal((10654, "1"), await AskAsync());
        await Assert.ThrowsAsync<UserErrorException>(() => host.Publisher.RollBackAsync(service, null, default));
        await Assert.ThrowsAsync<NotFoundException>(() => host.Publisher.RollBackAsync(service, 3, default));
    }

    [Fact]
    public async Task A_model_is_refused_exactly_when_its_inputs_have_changed()
    {
        await using var host = await ServingHost.StartAsync();
        (string Old, string New, string Cause)[] changes =
        [
            ("[miles, average_fare,", "[average_fare, miles,", "the service now gives [average_fare, miles,"),
            ("[miles, average_fare,", "[miles,", "it takes average_fare, which the service no longer gives"),
            ("last_fare / miles", "last_fare * miles", "behind per_mile has changed"),
            ("ttl: 1d", "ttl: 2d", "behind per_mile has changed"),
            ("size: 1h", "size: 2h", "behind average_fare has changed"),
        ];

        foreach (var (old, changed, cause) in changes)
        {
            await host.ApplyAsync(ServingHost.Yaml.Replace(old, changed));
            (await host.PostAsync(Predict, Trip)).IsProblem(422, cause);
            await Assert.ThrowsAsync<RefusedException>(() =>
                host.Publisher.RollBackAsync(host.Project.Service("fare"), 1, default)
            );
        }
        await host.ApplyAsync(
            ServingHost
                .Yaml.Replace("per_mile: last_fare / miles", "last: last_fare, per_mile: last/miles")
                .Replace("ended: timestamp", "ended: timestamp, tip: double")
        );
        (await host.PostAsync(Predict, Trip)).Is(Known);
    }

    [Fact]
    public async Task A_model_for_definitions_that_the_host_has_not_seen_yet_answers_at_once()
    {
        await using var host = await ServingHost.StartAsync(withModel: false);

        await host.ApplyAsync(
            ServingHost.Yaml.Replace("[miles, average_fare, per_mile, clock]", "[miles]"),
            elsewhere: true
        );
        await host.Publisher.ImportAsync(host.Project.Service("fare"), 2, OnnxFiles.Regressor(0, 3), default);

        Assert.Equal(12, (double?)(await host.PostAsync(Predict, Trip)).Body["prediction"]);
    }

    [Fact]
    public async Task An_outside_model_answers_and_its_failures_are_502_and_504()
    {
        await using var model = await ModelServer.StartAsync(
            ModelServer.Reply(200, """{"predictions": [{"late": true}]}"""),
            ModelServer.Reply(200, """{"predictions": []}"""),
            ModelServer.Reply(504, "")
        );
        await using var host = await ServingHost.StartAsync(model.Url);
        const string route = "predict/outside?at=2024-01-01T10:30:00Z";

        (await host.PostAsync(route, Trip)).Is(
            """{"prediction": {"late": true}, "inputs": {"miles": 4, "most_fare": 20}, "statuses": {"most_fare": "PRESENT"}}"""
        );
        Assert.Equal("""{"instances":[[4.0,20.0]]}""", model.Calls.Single().Body);
        (await host.PostAsync(route, Trip)).IsProblem(502, "0 prediction(s) for 1 row(s)");
        (await host.PostAsync(route, Trip)).IsProblem(504, "answered 504");
    }
}
