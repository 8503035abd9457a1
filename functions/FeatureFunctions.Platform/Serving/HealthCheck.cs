using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Serving;

/// <summary>
/// Whether the app can serve. Anyone may ask, so a cause names the store, and only the log says more.
/// </summary>
internal sealed partial class HealthCheck(
    Stores stores,
    IRegistry registry,
    ILogger<HealthCheck> logger,
    Readiness? readiness = null
)
{
    private const string Probe = "health-probe";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    /// <summary>What is wrong, or null when nothing is.</summary>
    public async Task<string?> FaultAsync(CancellationToken cancellation)
    {
        if (readiness?.WaitingFor is { } waitingFor)
            return waitingFor;
        AppliedProject? applied = null;
        var faults = await Task.WhenAll(
            ProbeAsync("registry", ReadRegistryAsync, cancellation),
            ProbeAsync("online store", token => stores.Online.ReadAsync([new(Probe, Probe)], token), cancellation),
            ProbeAsync("blob storage", token => stores.Models.ReadAsync(Probe, token), cancellation)
        );
        if (faults.Any(fault => fault is not null))
            return string.Join(' ', faults.OfType<string>());
        return applied is null ? "No definitions have been applied yet. Run 'featurefn apply'." : null;

        async Task ReadRegistryAsync(CancellationToken token)
        {
            applied = await registry.LatestAsync(token);
        }
    }

    private async Task<string?> ProbeAsync(
        string store,
        Func<CancellationToken, Task> read,
        CancellationToken cancellation
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(Patience);
        try
        {
            await read(deadline.Token).WaitAsync(deadline.Token);
            return null;
        }
        catch (Exception failure) when (!cancellation.IsCancellationRequested)
        {
            LogProbeFailed(store, failure);
            return deadline.IsCancellationRequested
                ? $"The {store} did not answer within {Patience.TotalSeconds} s."
                : $"The {store} could not be read.";
        }
    }

    [LoggerMessage(LogLevel.Warning, "The health check could not read the {Store}.")]
    private partial void LogProbeFailed(string store, Exception failure);
}
