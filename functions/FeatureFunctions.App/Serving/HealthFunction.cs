using FeatureFunctions.Platform;
using FeatureFunctions.Platform.Serving;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.App.Serving;

internal sealed class HealthFunction(HealthCheck health)
{
    [Function("Health")]
    public async Task<IResult> RunAsync(
        [HttpTrigger(AuthorizationLevel.Anonymous, "get", Route = "health")] HttpRequest request,
        CancellationToken cancellation
    ) =>
        await health.FaultAsync(cancellation) is { } fault
            ? throw new HttpProblemException(StatusCodes.Status503ServiceUnavailable, fault)
            : Results.Text("""{"status":"ok"}""", "application/json");
}
