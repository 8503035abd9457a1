namespace FeatureFunctions.Platform.Tests.Serving;

public sealed class OnlineFeaturesRouteTests
{
    private const string Route = "get-online-features?at=2024-01-01T10:30:00Z";
    private const string Never = "\"1970-01-01T00:00:00Z\"";

    [Fact]
    public async Task Features_come_in_the_form_of_Feast_with_keys_first()
    {
        await using var host = await ServingHost.StartAsync();

        var answer = await host.PostAsync(
            Route,
            """{"features": ["driver:most_fare", "zone:*"], "entities": {"zone": ["B", "A"], "driver_id": ["7", 8]}}"""
        );

        answer.Is(
            $$"""
            {"metadata": {"feature_names": ["zone", "driver_id", "most_fare", "last_fare"]},
             "results": [
              {"values": ["B", "A"], "statuses": ["PRESENT", "PRESENT"], "event_timestamps": [{{Never}}, {{Never}}]},
              {"values": [7, 8], "statuses": ["PRESENT", "PRESENT"], "event_timestamps": [{{Never}}, {{Never}}]},
              {"values": [20, null], "statuses": ["PRESENT", "NOT_FOUND"], "event_timestamps": ["2024-01-01T10:00:00Z", {{Never}}]},
              {"values": [3, 20], "statuses": ["NOT_FOUND", "PRESENT"], "event_timestamps": [{{Never}}, "2024-01-01T09:50:00Z"]}]}
            """
        );
    }

    [Theory]
    [InlineData(
        "null",
        "",
        "driver_id=7 zone_code=A driver__average_fare=15 driver__most_fare=20 zone__last_fare=20 clock=10"
    )]
    [InlineData(
        "[]",
        """, "miles": [8]""",
        "driver_id=7 zone_code=A driver__average_fare=15 driver__most_fare=20 zone__last_fare=20 per_mile=2.5 clock=10"
    )]
    public async Task A_service_gives_its_features_and_what_can_be_derived(
        string features,
        string more,
        string expected
    )
    {
        await using var host = await ServingHost.StartAsync();

        var body = (
            await host.PostAsync(
                Route,
                $$$"""
                {"feature_service": "fare", "features": {{{features}}}, "full_feature_names": true, "entities": {"driver_id": [7], "zone_code": ["A"]{{{more}}} }}
                """
            )
        ).Body;

        Assert.Equal(
            expected,
            string.Join(
                ' ',
                body["metadata"]
                    ["feature_names"]
                    .AsArray()
                    .Zip(body["results"].AsArray(), (name, result) => $"{name}={result["values"][0]}")
            )
        );
    }

    [Fact]
    public async Task A_callers_mistake_is_named()
    {
        await using var host = await ServingHost.StartAsync();
        (string Features, string Entities, int Status, string Cause)[] mistakes =
        [
            ("""["driver:*"]""", "[]", 400, "'entities', an object"),
            ("[]", "{}", 400, "either 'features'"),
            ("[1]", "{}", 400, "either 'features'"),
            ("""["driver"]""", "{}", 400, "not a feature reference"),
            ("""["driver:most_far"]""", "{}", 404, "Did you mean 'most_fare'?"),
            ("""["driver:*"]""", "{}", 400, "'driver_id' (long) is missing in 'entities'"),
            ("""["driver:*"]""", """{"driver_id": 7}""", 400, "must be an array"),
            ("""["driver:*"]""", """{"driver_id": [7, "x"]}""", 400, "'driver_id' at position 1 must be a long"),
            (
                """["driver:*"]""",
                $$"""{"driver_id": [{{string.Join(',', Enumerable.Range(0, 1001))}}]}""",
                400,
                "the most is 1000"
            ),
            (
                """["driver:*", "zone:*"]""",
                """{"driver_id": [7], "zone": []}""",
                400,
                "'driver_id' has 1 value(s) and 'zone' has 0"
            ),
            ("""["trip:paid"]""", """{"driver_id": [7]}""", 422, "online: false"),
        ];

        foreach (var (features, entities, status, cause) in mistakes)
            (await host.PostAsync(Route, $$"""{"features": {{features}}, "entities": {{entities}} }""")).IsProblem(
                status,
                cause
            );
    }
}
