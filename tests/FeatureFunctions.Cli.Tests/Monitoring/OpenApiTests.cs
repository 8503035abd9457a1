using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using FeatureFunctions.App;
using FeatureFunctions.Cli.LocalHost.Discovery;
using Json.Schema;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.Cli.Tests.Monitoring;

[Collection(nameof(WatchedFlights))]
public sealed class OpenApiTests(WatchedFlights flights) : IAsyncLifetime
{
    private readonly HashSet<string> succeeded = [];
    private JsonObject description;

    private HttpClient Api => flights.Project.Dev.Api;

    private IEnumerable<(string Path, string Method, JsonNode Node)> Operations =>
        description["paths"]
            .AsObject()
            .SelectMany(path => path.Value.AsObject().Select(method => (path.Key, method.Key, method.Value)));

    [Fact]
    public void It_is_valid_OpenAPI()
    {
        var diagnostic = Microsoft.OpenApi.OpenApiDocument.Parse(description.ToJsonString(), "json").Diagnostic;
        Assert.Empty(
            diagnostic.Errors.Concat(diagnostic.Warnings).Select(error => $"{error.Pointer}: {error.Message}")
        );
    }

    [Fact]
    public void It_lists_the_apps_HTTP_functions_each_with_its_key()
    {
        var keys = new Dictionary<AuthorizationLevel, string>
        {
            [AuthorizationLevel.Anonymous] = "",
            [AuthorizationLevel.Function] = "functionKey",
            [AuthorizationLevel.System] = "systemKey",
            [AuthorizationLevel.Admin] = "masterKey",
        };
        var functions =
            from function in LocalFunction.FindIn(typeof(AppServices).Assembly.GetTypes())
            let trigger = function.Trigger as HttpTriggerAttribute
            from method in trigger?.Methods ?? []
            select $"{function.Name} {method} /{trigger.Route.Replace("*", "")} {keys[trigger.AuthLevel]}";
        var described = Operations.Select(operation =>
            $"{operation.Node["operationId"]} {operation.Method} {operation.Path} {(operation.Node["security"] ?? description["security"]).AsArray().SingleOrDefault()?.AsObject().Single().Key}"
        );
        Assert.Equal(functions.Order(), described.Order());
    }

    [Fact]
    public async Task Every_route_answers_as_it_is_described_and_with_no_member_more()
    {
        var files = (await flights.Project.Dev.Registry.LatestAsync(default)).Project.Files;
        await CallAsync(
            "put",
            "definitions",
            new
            {
                yaml = files.Yaml.Replace("description: One row", "description: Just one row"),
                lookups = files.Lookups,
                delete_data = false,
            }
        );

        var flight = new
        {
            airport_id = "described",
            distance_miles = 481,
            departure_delay_minutes = 1.5,
            taxi_out_minutes = (double?)null,
        };
        await CallAsync("post", "predict/flight_delay?at=2024-06-20T15:00Z", flight);
        await CallAsync("post", "predict/flight_delay", new[] { flight });
        await CallAsync(
            "post",
            "get-online-features",
            new { features = new[] { "airport:*" }, entities = new { airport_id = new[] { 13851, 0 } } }
        );
        await CallAsync("post", "models/flight_delay/score", new { instances = new[] { new[] { 481, 1, 2, 3 } } });
        await CallAsync("post", "events/flights", new { flight_date = "never" });
        await CallAsync("post", "dead-letters/replay", new { source = "flights" });
        await CallAsync("post", "jobs", new { kind = "materialize" });

        var upload = $"uploads/flights?name=described.csv&upload={Guid.NewGuid()}";
        await CallAsync(
            "put",
            $"{upload}&block=1",
            string.Concat(Enumerable.Range(0, 200).Select(n => WatchedFlights.Flight(20, n, "described", 5))) + "bad\n"
        );
        await CallAsync("post", $"{upload}&blocks=2", status: 422);
        await CallAsync("put", $"{upload}&block=0", WatchedFlights.Header);
        var job = (string)(await CallAsync("post", $"{upload}&blocks=2"))["id"];
        await Eventually.TrueAsync(async () => (bool)(await CallAsync("get", $"jobs/{job}"))["has_ended"]);

        string[] lists =
        [
            "jobs",
            $"jobs/{job}/rejected/first",
            "dead-letters",
            "views",
            "views/airport/keys",
            "views/airport/series?feature=average_departure_delay&key=13851&period=2024-01",
            "serving-log?since=1h",
        ];
        foreach (var path in lists)
            Assert.NotEmpty((await CallAsync("get", path)).AsArray());
        Assert.Contains((await CallAsync("get", "verify"))["features"].AsArray(), check =>
            check["examples"].AsArray().Count > 0
        );
        string[] others =
        [
            "health",
            "definitions",
            "models/flight_delay",
            $"jobs/{job}/rejected",
            "console/main.js",
            "console/openapi.json",
            "views/flight/summary",
            "views/flight/distribution?feature=is_cancelled",
            "views/flight/distribution?feature=distance_miles&period=2024-02",
            "drift",
            "drift?service=flight_delay&baseline=2024-01&current=2024-03&threshold=0.1",
        ];
        foreach (var path in others)
            await CallAsync("get", path);
        Assert.Empty(Operations.Select(operation => (string)operation.Node["operationId"]).Except(succeeded));
    }

    [Theory]
    [InlineData("get", "views/nothing/keys", 404)]
    [InlineData("get", "views/airport/series?feature=average_departure_delay", 400)]
    [InlineData("get", "views/airport/distribution?feature=*", 400)]
    [InlineData("get", "drift?threshold=NaN", 400)]
    [InlineData("get", "drift?threshold=much", 400)]
    [InlineData("get", "drift?current=1999-01", 422)]
    [InlineData("get", "verify?since=1d&since=2d", 400)]
    [InlineData("get", "console/..%2Fhost.json", 404)]
    [InlineData("post", "uploads/nothing?name=a.csv&blocks=1", 404)]
    [InlineData("post", "uploads/flights?name=../other/a.csv&blocks=1", 400)]
    [InlineData("post", "uploads/flights?name=a.csv&blocks=1&upload=mine", 400)]
    [InlineData("put", "uploads/flights?name=a.csv&block=-1", 400)]
    public Task A_mistake_gets_the_described_problem(string method, string path, int status) =>
        CallAsync(method, path, status: status);

    public async ValueTask InitializeAsync() =>
        description = await Api.GetFromJsonAsync<JsonObject>("console/openapi.json");

    public ValueTask DisposeAsync() => default;

    /// <summary>
    /// Forbids the members that a schema does not list, which the published one allows so that it can grow.
    /// </summary>
    private static JsonNode Closed(JsonNode node) =>
        node switch
        {
            JsonObject members => new JsonObject(
                members
                    .Select(member =>
                        KeyValuePair.Create(
                            member.Key,
                            member.Key == "$ref"
                                ? ((string)member.Value).Replace("components/schemas", "$defs")
                                : Closed(member.Value)
                        )
                    )
                    .Concat(members.ContainsKey("properties") ? [new("additionalProperties", false)] : [])
            ),
            JsonArray items => new JsonArray([.. items.Select(Closed)]),
            _ => node?.DeepClone(),
        };

    private async Task<JsonNode> CallAsync(string method, string path, object body = null, int? status = null)
    {
        var parts = path.Split('?');
        var route = parts[0];
        var query = System.Web.HttpUtility.ParseQueryString(parts.ElementAtOrDefault(1) ?? "");
        var operation = Operations
            .Single(one =>
                one.Method == method && Regex.IsMatch($"/{route}", $"^{Regex.Replace(one.Path, @"\{\w+\}", "[^/]+")}$")
            )
            .Node;
        Assert.Empty(
            query.AllKeys.Except(
                operation["parameters"]?.AsArray().Select(parameter => (string)Resolved(parameter)["name"]) ?? []
            )
        );
        if (body is not (null or string))
            AssertFits(
                operation["requestBody"]["content"]["application/json"]["schema"],
                JsonSerializer.SerializeToNode(body),
                path
            );

        using var request = new HttpRequestMessage(new(method), path)
        {
            Content = body is null ? null : new StringContent(body as string ?? JsonSerializer.Serialize(body)),
        };
        using var answer = await Api.SendAsync(request);
        var text = await answer.Content.ReadAsStringAsync();
        Assert.True(
            status is null ? answer.IsSuccessStatusCode : status == (int)answer.StatusCode,
            $"{path}: {answer.StatusCode} {text}"
        );
        var described = Resolved(operation["responses"][status is null ? $"{(int)answer.StatusCode}" : "default"]);
        if (status is null)
            succeeded.Add((string)operation["operationId"]);
        Assert.All(described["headers"]?.AsObject() ?? [], header => Assert.True(answer.Headers.Contains(header.Key)));
        Assert.Equal(described["content"] is null, text.Length == 0);
        if (
            text.Length == 0
            || described["content"][answer.Content.Headers.ContentType.MediaType]["schema"] is not { } schema
        )
            return null;
        AssertFits(schema, JsonNode.Parse(text), path);
        return JsonNode.Parse(text);
    }

    private JsonNode Resolved(JsonNode node) =>
        node["$ref"] is { } reference
            ? ((string)reference).Split('/')[1..].Aggregate((JsonNode)description, (owner, name) => owner[name])
            : node;

    private void AssertFits(JsonNode schema, JsonNode value, string path)
    {
        var whole = Closed(schema);
        whole["$defs"] = Closed(description["components"]["schemas"]);
        var checker = JsonSchema.FromText(whole.ToJsonString());
        if (checker.Evaluate(value, new() { RequireFormatValidation = true }).IsValid)
            return;
        var faults = checker
            .Evaluate(value, new() { RequireFormatValidation = true, OutputFormat = OutputFormat.List })
            .Details.Where(detail => detail.HasErrors);
        Assert.Fail(
            $"{path}: {string.Join("; ", faults.Take(5).Select(detail => $"{detail.InstanceLocation} {detail.Errors.Values.First()}"))}"
        );
    }
}
