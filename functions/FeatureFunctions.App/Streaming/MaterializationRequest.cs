using FeatureFunctions.App.Jobs;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Streaming;

/// <summary>
/// How an entity asks for a materialization. It has no client of its own, and must not start one that is already
/// queued.
/// </summary>
internal sealed class MaterializationRequest(JobClaims claims)
{
    public const string Name = "RequestMaterialization";

    private const string Start = "StartMaterialization";

    [Function(Name)]
    public static Task RunAsync([OrchestrationTrigger] TaskOrchestrationContext context) =>
        context.CallActivityAsync(Start, context.GetInput<string>(), JobOrchestration.Retries);

    [Function(Start)]
    public async Task StartAsync(
        [ActivityTrigger] string source,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    ) => await client.StartAsync(await claims.ForSourceAsync(JobKind.Materialize, source, cancellation), cancellation);
}
