using System.Text;
using Azure.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Serving;
using Microsoft.Extensions.Configuration;
using static FeatureFunctions.Platform.Tests.Serving.ModelServer;

namespace FeatureFunctions.Platform.Tests.Serving;

public sealed class ModelEndpointClientTests
{
    private const string Key = "k3y+Value/Hidden==";
    private const string Rows = """[[1.5,"a"],[null,"b"]]""";

    private static readonly ModelEndpoint Endpoint = new(
        "${MODEL_URL}",
        ModelProtocol.Instances,
        "${MODEL_KEY}",
        TimeSpan.FromMinutes(1)
    );

    [Theory]
    [InlineData(
        "Instances",
        $$"""{"instances":{{Rows}}}""",
        """{"predictions": [0.25, {"p": [1, 2]}], "deployedModelId": "1"}"""
    )]
    [InlineData(
        "MLflow",
        $$$"""{"dataframe_split":{"columns":["x","kind"],"data":{{{Rows}}}}}""",
        """{"predictions": [0.25, {"p": [1, 2]}]}"""
    )]
    [InlineData(
        "AzureML",
        $$$"""{"input_data":{"columns":["x","kind"],"index":[0,1],"data":{{{Rows}}}}}""",
        """[0.25, {"p": [1, 2]}]"""
    )]
    [InlineData(
        "TFServing",
        """{"instances":[{"x":1.5,"kind":"a"},{"x":NaN,"kind":"b"}]}""",
        """{"predictions": [0.25, {"p": [1, 2]}]}"""
    )]
    public async Task Each_protocol_is_sent_and_read_in_its_own_form(string protocol, string sent, string reply)
    {
        await using var server = await StartAsync(Reply(200, reply));

        var answers = await PredictAsync(server, Endpoint with { Protocol = Enum.Parse<ModelProtocol>(protocol) });

        Assert.Equal(["0.25", """{"p": [1, 2]}"""], answers);
        Assert.Equal(
            [new Call("/invocations?code=urlsecret", "application/json", $"Bearer {Key}", sent)],
            server.Calls
        );
    }

    [Theory]
    [InlineData("Instances", "[[20000000.0,20000000,true],[1E+30,null,false]]")]
    [InlineData("TFServing", "[[20000000.0,20000000.0,1.0],[1E+30,NaN,0.0]]")]
    public void A_double_has_a_point_and_a_float_tensor_gets_nothing_else(string protocol, string rows)
    {
        var inputs = Batch.Of(
            ("x", Column.Of(DataType.Double, Value.Of(2e7), Value.Of(1e30))),
            ("n", Column.Of(DataType.Long, Value.Of(20_000_000), Value.Null)),
            ("b", Column.Of(DataType.Bool, Value.Of(true), Value.Of(false)))
        );

        var body = ModelProtocols.Request(Enum.Parse<ModelProtocol>(protocol), inputs);

        Assert.Equal($$"""{"instances":{{rows}}}""", Encoding.UTF8.GetString(body.Span));
    }

    [Fact]
    public async Task Passing_faults_are_tried_again()
    {
        await using var server = await StartAsync(
            HangUp,
            Reply(429, "", ("Retry-After", "0")),
            Reply(200, """{"predictions": [1, 2]}""")
        );

        Assert.Equal(["1", "2"], await PredictAsync(server, Endpoint));
    }

    [Theory]
    [InlineData(503, "busy", 3, "answered 503.")]
    [InlineData(408, "", 3, "answered 408.")]
    [InlineData(
        400,
        """{"error_code": "BAD_REQUEST", "message": "Column x is missing"}""",
        1,
        "It said: \"Column x is missing\""
    )]
    [InlineData(400, """{"error": {"code": 400, "message": "Bad shape"}}""", 1, "It said: \"Bad shape\"")]
    [InlineData(
        404,
        """{"error": "No route /invocations?code=urlsecret on 127.0.0.1 for k3y%2BValue%2FHidden"}""",
        1,
        "No route"
    )]
    [InlineData(401, $$"""{"message": "{{Key}} is wrong"}""", 1, "refused the key")]
    [InlineData(424, "", 1, "the model failed with status 500")]
    [InlineData(307, "", 1, "never followed")]
    [InlineData(200, "<html>", 1, "not JSON")]
    [InlineData(200, "[1, 2]", 1, "array named 'predictions'")]
    [InlineData(200, """{"predictions": 1}""", 1, "array named 'predictions'")]
    [InlineData(200, """{"predictions": [1]}""", 1, "1 prediction(s) for 2 row(s)")]
    [InlineData(200, """{"predictions": [1, null]}""", 1, "null as the prediction for row 1")]
    public async Task A_failure_gives_its_cause_and_no_secret(int status, string reply, int calls, string cause)
    {
        await using var server = await StartAsync(
            Reply(status, reply, ("Location", "/elsewhere"), ("ms-azureml-model-error-statuscode", "500"))
        );

        var failure = await Assert.ThrowsAsync<ModelEndpointException>(() => PredictAsync(server, Endpoint));

        Assert.Contains(cause, failure.Message);
        Assert.Equal((calls, status == 408), (server.Calls.Length, failure.TimedOut));
        Assert.DoesNotMatch(@"urlsecret|Hidden|127\.0\.0\.1", failure.ToString());
    }

    [Fact]
    public async Task A_server_that_asks_for_a_long_pause_is_not_tried_again()
    {
        await using var server = await StartAsync(Reply(429, "", ("Retry-After", "30")));

        Assert.Contains(
            "too many requests",
            (await Assert.ThrowsAsync<ModelEndpointException>(() => PredictAsync(server, Endpoint))).Message
        );
        Assert.Single(server.Calls);
    }

    [Fact]
    public async Task Silence_is_a_timeout_and_a_broken_connection_is_not()
    {
        await using var silent = await StartAsync(NeverReply);
        await using var broken = await StartAsync(HangUp);

        var late = await Assert.ThrowsAsync<ModelEndpointException>(() =>
            PredictAsync(silent, Endpoint with { Timeout = TimeSpan.FromSeconds(0.2) })
        );
        var cut = await Assert.ThrowsAsync<ModelEndpointException>(() => PredictAsync(broken, Endpoint));

        Assert.Equal((true, "The model endpoint did not answer within 0.2 s."), (late.TimedOut, late.Message));
        Assert.False(cut.TimedOut);
        Assert.DoesNotContain("127.0.0.1", cut.ToString());
    }

    [Fact]
    public async Task Faulty_settings_are_named_and_nothing_is_sent()
    {
        await using var server = await StartAsync(Reply(200, ""));
        async Task<string> FailureOf(ModelEndpoint endpoint) =>
            (await Assert.ThrowsAsync<ModelEndpointException>(() => PredictAsync(server, endpoint))).Message;

        Assert.Contains("app setting OTHER_KEY", await FailureOf(Endpoint with { Key = "${OTHER_KEY}" }));
        Assert.Equal(
            "The model endpoint has a url that is not an http or https address.",
            await FailureOf(Endpoint with { Url = "${MODEL_KEY}" })
        );
        Assert.Contains("a header cannot hold", await FailureOf(Endpoint with { Key = "two\nlines" }));
        Assert.Contains("this host has none", await FailureOf(Endpoint with { UsesManagedIdentity = true }));
        Assert.Empty(server.Calls);
    }

    [Fact]
    public async Task A_managed_identity_sends_a_token_for_Azure_ML()
    {
        await using var server = await StartAsync(Reply(200, "[1, 2]"));
        var credential = DelegatedTokenCredential.Create(
            (request, _) => new($"token-for-{request.Scopes.Single()}", DateTimeOffset.MaxValue)
        );

        await PredictAsync(
            server,
            Endpoint with
            {
                Protocol = ModelProtocol.AzureML,
                Key = null,
                UsesManagedIdentity = true,
            },
            credential
        );

        Assert.Equal("Bearer token-for-https://ml.azure.com/.default", server.Calls.Single().Authorization);
    }

    private static async Task<string[]> PredictAsync(
        ModelServer server,
        ModelEndpoint endpoint,
        TokenCredential credential = null
    )
    {
        var settings = new ConfigurationBuilder()
            .AddInMemoryCollection([
                new("MODEL_URL", $"{server.Url}/invocations?code=urlsecret"),
                new("MODEL_KEY", Key),
            ])
            .Build();
        using var client = new ModelEndpointClient(settings, credential);
        var inputs = Batch.Of(
            ("x", Column.Of(DataType.Double, Value.Of(1.5), Value.Null)),
            ("kind", Column.Of(DataType.String, Value.Of("a"), Value.Of("b")))
        );
        return [.. (await client.PredictAsync(endpoint, inputs, default)).Select(answer => answer.GetRawText())];
    }
}
