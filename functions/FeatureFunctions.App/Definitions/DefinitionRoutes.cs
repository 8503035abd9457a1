using FeatureFunctions.App.Http;
using FeatureFunctions.App.Jobs;
using FeatureFunctions.Core.Definitions.Loading;
using FeatureFunctions.Platform.Jobs.Apply;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Definitions;

/// <param name="Lookups">The text of each lookup file, by the path that the YAML gives.</param>
internal sealed record ApplyRequest(
    string Yaml,
    IReadOnlyDictionary<string, string>? Lookups = null,
    bool DeleteData = false
);

internal sealed class DefinitionRoutes(Applier applier)
{
    [Function("Apply")]
    public async Task<IResult> ApplyAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "put", Route = "definitions")] HttpRequest request,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var wanted = await ApiJson.ReadAsync<ApplyRequest>(request, cancellation);
        var project = ProjectLoader.Load(new(wanted.Yaml, wanted.Lookups ?? new Dictionary<string, string>()));
        var result = await applier.ApplyAsync(project, wanted.DeleteData, cancellation);
        await Task.WhenAll(result.Jobs.Select(job => client.StartAsync(job, cancellation)));
        return ApiJson.Result(result);
    }
}
