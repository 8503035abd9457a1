using System.Diagnostics;

namespace FeatureFunctions.Platform.Telemetry;

/// <summary>The platform's spans. They name jobs and faults' types, and never hold a user's data.</summary>
internal static class FeatureTraces
{
    public const string SourceName = "FeatureFunctions";

    private static readonly ActivitySource Source = new(SourceName);

    /// <param name="method">The step's method, such as <c>StageAsync</c>.</param>
    public static async Task<T> InJobStepAsync<T>(string jobId, string method, Func<Task<T>> step)
    {
        using var span = Source
            .StartActivity($"job {method.Replace("Async", "", StringComparison.Ordinal)}")
            ?.SetTag("featurefn.job.id", jobId);
        try
        {
            return await step();
        }
        catch (Exception fault)
        {
            span?.SetStatus(ActivityStatusCode.Error).SetTag("error.type", fault.GetType().Name);
            throw;
        }
    }
}
