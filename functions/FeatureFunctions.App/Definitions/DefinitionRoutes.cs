using FeatureFunctions.App.Http;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Jobs.Apply;
using FeatureFunctions.Platform.Serving;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Definitions;

/// <param name="Lookups">The text of each lookup file, by the path that the YAML gives.</param>
/// <param name="Replace">Lets a view change its meaning in place.</param>
internal sealed record ApplyRequest(
    string Yaml,
    IReadOnlyDictionary<string, string>? Lookups = null,
    bool DeleteData = false,
    bool Replace = false
);

/// <param name="dev">Only 'featurefn dev' has one.</param>
internal sealed class DefinitionRoutes(Applier applier, Readiness? dev = null)
{
    [Function("Apply")]
    public async Task<IResult> ApplyAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "put", Route = "definitions")] HttpRequest request,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var wanted = await ApiJson.ReadAsync<ApplyRequest>(request, cancellation);
        if (wanted.Replace && dev is null)
            throw new RefusedException(
                "Only 'featurefn dev' replaces a view in place, "
                    + "since models of a deployment may rely on what it meant. Give the view a new version."
            );
        var project = ProjectLoader.Load(new(wanted.Yaml, wanted.Lookups ?? new Dictionary<string, string>()));
        var result = await applier.ApplyAsync(project, wanted.DeleteData, cancellation, wanted.Replace);
        await Task.WhenAll(result.Jobs.Select(job => client.StartAsync(job, cancellation)));
        return ApiJson.Result(result);
    }
}
