using System.Text.Json.Nodes;
using FeatureFunctions.Cli.Connecting;
using FeatureFunctions.Cli.Tests.Fixtures;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace FeatureFunctions.Cli.Tests.Infra;

public sealed class SmokeScriptTests(SmokeScriptTests.Host host) : IClassFixture<SmokeScriptTests.Host>
{
    private const string Key = "function-S3CRET==";

    [Fact]
    public async Task It_passes_against_dev_and_leaves_no_row_behind()
    {
        var outcome = await SmokeAsync(_ => { });

        Assert.True(outcome.ExitCode == 0, outcome.Error);
        Assert.Contains("""{"average_departure_delay":[15.5]}""", outcome.Output);
        Assert.Equal("NOT_FOUND", await StatusAsync());
    }

    [Fact]
    public async Task It_fails_on_a_wrong_value_and_still_withdraws_its_rows()
    {
        var outcome = await SmokeAsync(smoke => smoke["expect"]["average_departure_delay"][0] = 16);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains(
            """are {"average_departure_delay":[15.5]}, not {"average_departure_delay":[16]}""",
            outcome.Error
        );
        Assert.Equal("NOT_FOUND", await StatusAsync());
    }

    [Fact]
    public async Task With_a_profile_it_sends_the_key_and_insists_that_one_is_needed()
    {
        await using var guarded = await StartKeyCheckAsync();

        var open = await SmokeAsync(_ => { }, "--profile", "there", "--url", host.Dev.Address.Url.ToString());
        var closed = await SmokeAsync(_ => { }, "--profile", "there", "--url", guarded.Urls.Single());

        Assert.Equal(1, open.ExitCode);
        Assert.Contains("A call with no key got 200, not 401.", open.Error);
        Assert.True(closed.ExitCode == 0, closed.Error);
        Assert.DoesNotContain("S3CRET", open.Output + open.Error + closed.Output + closed.Error);
    }

    [Fact]
    public async Task It_refuses_a_test_that_expects_nothing()
    {
        var outcome = await SmokeAsync(smoke => smoke["expect"] = new JsonObject());

        Assert.Equal((1, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains("smoke.json needs", outcome.Error);
    }

    private static JsonNode Example() =>
        JsonNode.Parse(File.ReadAllText(Repository.PathTo("examples/flights/smoke.json")));

    private Task<CommandOutcome> SmokeAsync(Action<JsonNode> change, params string[] arguments)
    {
        var smoke = Example();
        change(smoke);
        host.Folder.Write("smoke.json", smoke.ToString());
        return host.Folder.RunProgramAsync(Repository.PathTo("scripts/smoke.sh"), arguments);
    }

    private async Task<string> StatusAsync()
    {
        using var request = new StringContent(Example()["request"].ToString());
        using var answer = await host.Dev.Api.PostAsync("get-online-features", request);
        return (string)JsonNode.Parse(await answer.Content.ReadAsStringAsync())["results"][1]["statuses"][0];
    }

    // The local host has no keys, so this stands in front of it as the Functions host would.
    private async Task<WebApplication> StartKeyCheckAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var app = builder.Build();
        app.Run(async context =>
        {
            if (context.Request.Path != "/api/health" && context.Request.Headers["x-functions-key"] != Key)
            {
                context.Response.StatusCode = StatusCodes.Status401Unauthorized;
                return;
            }
            using var request = new HttpRequestMessage(
                new(context.Request.Method),
                context.Request.Path + context.Request.QueryString
            )
            {
                Content = new StreamContent(context.Request.Body),
            };
            using var answer = await host.Dev.Api.SendAsync(request);
            context.Response.StatusCode = (int)answer.StatusCode;
            await answer.Content.CopyToAsync(context.Response.Body);
        });
        await app.StartAsync();
        return app;
    }

    public sealed class Host : IAsyncLifetime
    {
        internal ProjectFolder Folder { get; } = new();

        internal RunningDev Dev { get; private set; }

        public async ValueTask InitializeAsync()
        {
            await Folder.SucceedAsync("init", "--example", "flights");
            Dev = await Folder.StartDevAsync();
            Folder.Write(
                "elsewhere.yaml",
                $$"""there: { url: "{{Dev.Address.Url}}", key: "${FEATUREFN_KEY}", storage_connection: "${STORAGE}" }"""
            );
            Folder.Variables[ProfilesFile.PathVariable] = Folder.PathTo("elsewhere.yaml");
            Folder.Variables["STORAGE"] = Dev.Address.Storage;
            Folder.Variables["FEATUREFN_KEY"] = Key;
            Folder.Variables["FEATUREFN"] = ProjectFolder.Featurefn;
        }

        public async ValueTask DisposeAsync()
        {
            await Dev.DisposeAsync();
            Folder.Dispose();
        }
    }
}
