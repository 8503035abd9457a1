using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Azure;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.LocalHost;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Tests.Fixtures;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.Platform.Tests.LocalHost;

public sealed class HttpFunctionsTests(HttpFunctionsTests.SharedHost shared)
    : IClassFixture<HttpFunctionsTests.SharedHost>
{
    private HttpClient Api => shared.Host.Api;

    [Fact]
    public async Task A_function_gets_its_route_values_and_body()
    {
        using var answer = await Api.PostAsync("echo/caf%C3%A9", new StringContent("hello"));
        Assert.Equal("café:5", await answer.Content.ReadAsStringAsync());
    }

    [Theory]
    [InlineData("/")]
    [InlineData("/api")]
    [InlineData("/api/")]
    public async Task The_bare_addresses_lead_to_the_console(string path)
    {
        using var browser = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false });
        using var answer = await browser.GetAsync(new Uri(Api.BaseAddress, path));

        Assert.Equal(HttpStatusCode.Redirect, answer.StatusCode);
        Assert.Equal("/api/console", answer.Headers.Location.OriginalString);
    }

    [Theory]
    [InlineData("throw/user", 400, "Wrong value.")]
    [InlineData("throw/missing", 404, "No such view.")]
    [InlineData("throw/refused", 422, "Too early.")]
    [InlineData("throw/model", 504, "The model is slow.")]
    [InlineData("throw/storage", 503, "Storage answered 503 ServerBusy.")]
    [InlineData("throw/bug", 500, "failed unexpectedly")]
    [InlineData("nowhere", 404, "There is no route /api/nowhere.")]
    [InlineData("echo/x", 405, "takes POST, not GET")]
    public async Task Every_failure_is_a_problem_with_no_secret(string path, int status, string detail)
    {
        var problem = await ProblemAsync(new HttpRequestMessage(HttpMethod.Get, path), status);
        Assert.Contains(detail, problem);
        Assert.DoesNotContain("hunter2", problem);
    }

    [Theory]
    [InlineData("Host", "shop.example")]
    [InlineData("Origin", "http://shop.example")]
    [InlineData("Origin", "http://127.0.0.1:1")]
    [InlineData("Origin", "null")]
    public async Task A_foreign_host_or_origin_is_refused(string header, string value) =>
        Assert.Contains(
            header,
            await ProblemAsync(
                new HttpRequestMessage(HttpMethod.Post, "echo/x") { Headers = { { header, value } } },
                403
            )
        );

    [Fact]
    public async Task Its_own_pages_may_call_it()
    {
        using var answer = await Api.SendAsync(
            new(HttpMethod.Post, "echo/x")
            {
                Headers = { { "Origin", Api.BaseAddress.GetLeftPart(UriPartial.Authority) } },
            }
        );
        Assert.Equal(HttpStatusCode.OK, answer.StatusCode);
    }

    [Fact]
    public async Task A_body_past_the_limit_is_refused()
    {
        var request = new HttpRequestMessage(HttpMethod.Post, "echo/x")
        {
            Content = new ByteArrayContent(new byte[LocalFunctionHost.LargestBody + 1]),
        };
        request.Headers.ExpectContinue = true;
        Assert.Contains("too large", await ProblemAsync(request, 413));
    }

    [Fact]
    public async Task Commands_get_problems_back_as_exceptions()
    {
        using var client = ApiHandler.NewClient(Api.BaseAddress, key: null);
        Assert.Equal(
            "Too early.",
            (await Assert.ThrowsAsync<RefusedException>(() => client.GetAsync("throw/refused"))).Message
        );
        Assert.Equal(
            504,
            (await Assert.ThrowsAsync<HttpProblemException>(() => client.GetAsync("throw/model"))).Status
        );
    }

    private async Task<string> ProblemAsync(HttpRequestMessage request, int status)
    {
        using var answer = await Api.SendAsync(request);
        Assert.Equal(status, (int)answer.StatusCode);
        Assert.Equal("application/problem+json", answer.Content.Headers.ContentType.MediaType);
        return (await answer.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("detail").GetString();
    }

    public sealed class SharedHost : IAsyncLifetime
    {
        internal TestHost Host { get; private set; }

        public async ValueTask InitializeAsync() =>
            Host = await TestHost.StartAsync(options =>
                options with
                {
                    FunctionTypes = [typeof(Routes)],
                    Settings = new Dictionary<string, string> { ["Logging:LogLevel:Default"] = "None" },
                }
            );

        public ValueTask DisposeAsync() => Host.DisposeAsync();
    }

    private static class Routes
    {
        [Function(nameof(Echo))]
        public static async Task<IResult> Echo(
            [HttpTrigger("post", Route = "echo/{name}")] HttpRequest request,
            string name,
            CancellationToken cancellation
        ) => Results.Text($"{name}:{(await BinaryData.FromStreamAsync(request.Body, cancellation)).Length}");

        [Function(nameof(Throw))]
        public static IResult Throw([HttpTrigger("get", Route = "throw/{kind}")] HttpRequest request, string kind) =>
            throw (
                kind switch
                {
                    "user" => new UserErrorException("Wrong value."),
                    "missing" => new NotFoundException("No such view."),
                    "refused" => new RefusedException("Too early."),
                    "model" => new HttpProblemException(504, "The model is slow."),
                    "storage" => new AggregateException(
                        new RequestFailedException(503, "sig=hunter2", "ServerBusy", null)
                    ),
                    _ => new InvalidOperationException("key=hunter2"),
                }
            );
    }
}
