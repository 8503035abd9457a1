using System.Text.Json;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Models;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Tests.Fixtures;
using FeatureFunctions.Platform.Tests.Models;

namespace FeatureFunctions.Platform.Tests.Serving;

public class GainedFeatureTests
{
    private const string Yaml = """
        project: shop
        entities: { customer: { keys: [k] } }
        sources: { events: { columns: { k: string, at: timestamp, x: double }, event_time: at } }
        views:
          spent:
            entity: customer
            source: events
            window: { kind: trailing, size: 1d }
            features: { total: { agg: sum, of: x } }
        services:
          buys: { request: { price: double }, features: ["spent:*"] }
        """;

    private static readonly JsonElement Request = JsonElement.Parse("""{"k": "a", "price": 1}""");

    [Theory]
    [InlineData("of: x } }", "of: x }, most: { agg: max, of: x } }", "price total", "price total most")]
    [InlineData("size: 1d", "size: [1d, 7d]", "price total_1d", "price total_1d total_7d")]
    public async Task A_service_answers_with_its_model_while_what_it_gained_is_backfilled(
        string old,
        string changed,
        string inputsMeanwhile,
        string inputsAfter
    )
    {
        var deployment = await StartAsync(Yaml);
        var publisher = new ModelPublisher(new(deployment.Stores.Models), deployment.Registry, TimeProvider.System);
        await publisher.ImportAsync(deployment.Project.Service("buys"), 1, OnnxFiles.Regressor(0, 1, 10), default);
        async Task<(double, string)> PredictAsync()
        {
            var service = deployment.Project.Service("buys");
            var made = await deployment.Get<Predictor>().PredictAsync(service, Request, Oracle.Minute, default);
            Assert.Equal(made.Service.Inputs, made.Inputs.Fields);
            return (made.Scores[0], string.Join(' ', made.Inputs.Names));
        }

        deployment.Project = Sample.Load(Yaml.Replace(old, changed));
        var applied = await deployment.Get<Applier>().ApplyAsync(deployment.Project, false, default);
        Assert.Equal((51, inputsMeanwhile), await PredictAsync());

        foreach (var job in applied.Jobs)
            Deployment.Succeeded(await deployment.RunAsync(job));
        Assert.Equal((51, inputsAfter), await PredictAsync());
    }

    [Fact]
    public async Task An_outside_model_waits_only_for_a_feature_that_it_is_sent()
    {
        await using var model = await ModelServer.StartAsync(ModelServer.Reply(200, """{"predictions": [1]}"""));
        var yaml = $$"""
            {{Yaml}}
              some: { features: ["spent:*"], inputs: [total], model: { url: "{{model.Url}}" } }
              all: { features: ["spent:*"], model: { url: "{{model.Url}}" } }
            """;
        var deployment = await StartAsync(yaml);
        var wider = Sample.Load(yaml.Replace("of: x }", "of: x }, most: { agg: max, of: x }"));
        await deployment.Get<Applier>().ApplyAsync(wider, false, default);
        Task<Predictions> PredictAsync(string service) =>
            deployment.Get<Predictor>().PredictAsync(wider.Service(service), Request, Oracle.Minute, default);

        Assert.Equal(5, (await PredictAsync("some")).Inputs["total"][0].Number);
        Assert.Equal(503, (await Assert.ThrowsAsync<HttpProblemException>(() => PredictAsync("all"))).Status);
    }

    private static async Task<Deployment> StartAsync(string yaml)
    {
        var deployment = await Deployment.StartAsync(yaml: yaml);
        var rows = "k,at,x\na,1970-01-01T00:00:00Z,2\na,1970-01-01T00:01:00Z,3\n"u8.ToArray();
        Deployment.Succeeded(await deployment.RunAsync(await deployment.ClaimAsync("events/f.csv", rows)));
        return deployment;
    }
}
