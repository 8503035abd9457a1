using FeatureFunctions.App.Http;
using FeatureFunctions.App.Serving;
using FeatureFunctions.App.Streaming;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Serving;
using static FeatureFunctions.Cli.Tests.Guards.Texts;

namespace FeatureFunctions.Cli.Tests.Guards;

[Collection(CappedDev.Name)]
public sealed class RequestLimitTests(CappedDev capped)
{
    private const string Read = "get-online-features";

    private static readonly Dictionary<string, (string Path, Func<int, string> Body)> Requests = new()
    {
        ["413 .*larger than 4 MiB"] = (Read, past => Keys(1).PadRight(JsonExchange.LargestBody + past)),
        ["400 .*depth of 16"] = (Read, past =>
            $"{Keys(1)[..^1]}, \"other\": {Nested("[", "", "]", JsonExchange.Nesting + past - 1)}}}"
        ),
        ["400 .*1001 .*the most is 1000"] = (Read, past => Keys(RequestField.MostRows + past)),
        ["413 .*larger than 16 MiB"] = ("events/ids", past => """{"id": 1}""".PadRight(EventRoutes.LargestBody + past)),
        ["422 .*more than 100000 events"] = ("events/ids", past =>
            Many(Inbox.MostEvents + past, i => $"{{\"id\":{i}}}", "\n")
        ),
        ["422 .*more than 10000 events"] = ("events/wide", past =>
            Many((ParsedEvents.MostValues / 1000) + past, i => $"{{\"c0\":{i}}}", "\n")
        ),
        ["413 .*larger than 28 MiB"] = ("dead-letters/replay", past => "{}".PadRight(ApiJson.LargestBody + past)),
    };

    public static TheoryData<string> Refusals { get; } = [.. Requests.Keys];

    [Theory]
    [MemberData(nameof(Refusals))]
    public async Task A_request_is_answered_at_a_limit_and_refused_just_past_it(string refusal)
    {
        var (path, body) = Requests[refusal];
        Assert.Matches($"^{refusal}", await capped.SendAsync(path, body(1)));
        Assert.Matches("^20[02] (?!.*\"rejected\":[1-9])", await capped.SendAsync(path, body(0)));
    }

    [Theory]
    [InlineData("{\"c0\":1}\n")]
    [InlineData("1\n")]
    public async Task The_largest_body_of_the_smallest_events_is_refused_before_it_is_held(string line) =>
        Assert.StartsWith(
            "422 The body holds more than",
            await capped.SendAsync("events/wide", Many(EventRoutes.LargestBody / line.Length, _ => line, ""))
        );

    private static string Keys(int count) =>
        $$"""{"features": ["latest:x"], "entities": {"k": [{{Many(count, i => $"{i}")}}] } }""";
}
