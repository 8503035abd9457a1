using FeatureFunctions.Platform.Jobs.Upkeep;
using FeatureFunctions.Platform.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.App.Streaming;

/// <summary>
/// Looks for overdue batches on every running instance. A timer function would be billed for each look, and would stand
/// still while a killed host's lease on it ran out.
/// </summary>
internal sealed partial class FreshnessWatch(OverdueBatches overdue, ILogger<FreshnessWatch> logger) : BackgroundService
{
    private static readonly TimeSpan BetweenLooks = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(BetweenLooks);
        var isFailing = false;
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                await overdue.TakeUpAsync(stoppingToken);
                isFailing = false;
            }
            catch (Exception fault) when (!stoppingToken.IsCancellationRequested)
            {
                if (!isFailing)
                    LogFailing(StorageFault.Describe(fault) ?? fault.GetType().Name);
                isFailing = true;
            }
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The look for overdue batches failed, and is tried again every few seconds. {Fault}"
    )]
    private partial void LogFailing(string fault);
}
