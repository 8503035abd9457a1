using System.Globalization;
using FeatureFunctions.App.Http;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Monitoring;
using FeatureFunctions.Platform.Monitoring.Drift;
using FeatureFunctions.Platform.Monitoring.Log;
using FeatureFunctions.Platform.Monitoring.Verify;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;

namespace FeatureFunctions.App.Monitoring;

/// <summary>
/// Each route that reads the log first writes what this instance holds, so a prediction just made is seen.
/// </summary>
internal sealed class MonitoringRoutes(
    Stores stores,
    IRegistry registry,
    ServingLog log,
    Verifier verifier,
    DriftCheck drift,
    HeavyReads heavy,
    TimeProvider clock
)
{
    private const int KeysVerified = 2000,
        PredictionsVerified = 20_000;

    [Function("GetServingLog")]
    public async Task<IResult> LogAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "serving-log")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        var since = SinceOrUsual(request);
        var services = (await FlushedAsync(cancellation)).Project.Services;
        return ApiJson.Result(await Task.WhenAll(services.Select(SummarizeAsync)));

        async Task<LogSummary> SummarizeAsync(ServiceDefinition service)
        {
            var files = await new LogFiles(stores.Work).ListAsync(service, since, clock.Now(), cancellation);
            return LogFiles.Summarize(service, files);
        }
    }

    [Function("Verify")]
    public Task<IResult> VerifyAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "verify")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        var scope = new VerifyScope(SinceOrUsual(request), KeysVerified, PredictionsVerified);
        return heavy.AnswerAsync(
            async token => (await verifier.RunAsync((await FlushedAsync(token)).Project, scope, token)).Report,
            "Run 'featurefn verify'.",
            cancellation
        );
    }

    [Function("Drift")]
    public Task<IResult> DriftAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "drift")] HttpRequest request,
        CancellationToken cancellation
    )
    {
        var asked = new DriftRequest(
            request.Optional("service"),
            request.Optional("features")?.Split(','),
            request.Optional("baseline", Periods.Parse),
            request.Optional("current", Periods.Parse),
            Since(request),
            request.Optional("threshold", text => double.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture))
                ?? DriftRequest.UsualThreshold
        );
        return heavy.AnswerAsync(
            async token => await drift.RunAsync(await FlushedAsync(token), asked, token),
            "Choose shorter periods, or run 'featurefn drift'.",
            cancellation
        );
    }

    private long? Since(HttpRequest request) => clock.Now() - request.Optional("since", Durations.Parse);

    private long SinceOrUsual(HttpRequest request) => Since(request) ?? clock.Now() - LogFiles.UsualReach;

    private async Task<AppliedProject> FlushedAsync(CancellationToken cancellation)
    {
        await log.FlushAsync().WaitAsync(cancellation);
        return (await registry.LatestAsync(cancellation)).Required();
    }
}
