using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History.Erasing;
using FeatureFunctions.Platform.Serving;
using FeatureFunctions.Platform.Storage;
using FeatureFunctions.Platform.Telemetry;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Monitoring.Log;

/// <param name="MostBytes">
/// What may wait in memory or be on its way to storage. Predictions beyond it are dropped.
/// </param>
internal sealed record LogLimits(long MostBytes, TimeSpan FlushEvery)
{
    public static LogLimits Default { get; } = new(32 * 1024 * 1024, TimeSpan.FromSeconds(30));
}

/// <summary>Records predictions. A request only copies its values into memory, and never waits for storage.</summary>
internal sealed partial class ServingLog(
    Stores stores,
    LogLimits limits,
    ErasureLog erasures,
    ILogger<ServingLog> logger
) : BackgroundService
{
    private static readonly TimeSpan LastWrite = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _filling = new(0);
    private readonly SemaphoreSlim _flushing = new(1);

    // The gate guards these three. _heldBytes counts the pages that wait and those being written, so a page's bytes are
    // given back only when its write has ended. _flushAsked lets one signal to _filling stand for many requests.
    private Dictionary<ServiceDefinition, LogPage> _pages = new(ReferenceEqualityComparer.Instance);
    private long _heldBytes;
    private bool _flushAsked;

    /// <param name="received">When the request came, before any feature was read.</param>
    public void Add(Predictions predictions, long received)
    {
        var service = predictions.Service;
        if (service.LogShare == 0)
            return;
        lock (_gate)
        {
            var page = PageOf(service);
            for (var row = 0; row < predictions.Inputs.RowCount; row++)
            {
                if (service.LogShare < 1 && Random.Shared.NextDouble() >= service.LogShare)
                    continue;
                if (_heldBytes < limits.MostBytes)
                    _heldBytes += page.Add(predictions, row, received);
                else
                    page.Drop(1, received);
            }
            if (!_flushAsked && _heldBytes >= limits.MostBytes / 4)
            {
                _flushAsked = true;
                _filling.Release();
            }
        }
    }

    /// <summary>
    /// Writes what waits. What storage refuses is counted as dropped, in the next file that it takes.
    /// </summary>
    public async Task FlushAsync()
    {
        await _flushing.WaitAsync();
        try
        {
            Dictionary<ServiceDefinition, LogPage> full;
            lock (_gate)
            {
                full = _pages;
                _pages = new(ReferenceEqualityComparer.Instance);
            }
            await Task.WhenAll(full.Select(pair => WriteAsync(pair.Key, pair.Value)));
        }
        finally
        {
            lock (_gate)
                _flushAsked = false;
            _flushing.Release();
        }
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);

        // With a patience of its own, since other services may have used up the host's.
        await FlushAsync()
            .WaitAsync(LastWrite, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            await ((Task)_filling.WaitAsync(limits.FlushEvery, stoppingToken)).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing
            );
            await FlushAsync();
        }
    }

    private async Task WriteAsync(ServiceDefinition service, LogPage page)
    {
        try
        {
            // An erasure reaches the log's files, but not what waits in each instance's memory.
            var erased = await erasures.LatestAsync(CancellationToken.None);
            var rows = LoggedKeys.WithoutErased(page.Build(), LoggedKeys.Of(service), erased);
            if (rows.RowCount + page.Dropped > 0)
                await new LogFiles(stores.Work).WriteAsync(
                    service,
                    rows,
                    page.Dropped,
                    page.Latest,
                    CancellationToken.None
                );
            if (page.Dropped > 0)
            {
                LogDropped(page.Dropped, service.Name);
                FeatureMetrics.PredictionsNotLogged(service.Name, page.Dropped);
            }
        }
        catch (Exception fault)
        {
            LogNotWritten(service.Name, StorageFault.Describe(fault) ?? fault.GetType().Name);
            lock (_gate)
                PageOf(service).Drop(page.Rows + page.Dropped, page.Latest);
        }
        lock (_gate)
            _heldBytes -= page.Bytes;
    }

    private LogPage PageOf(ServiceDefinition service) => _pages.GetOrAdd(service, static first => new(first));

    [LoggerMessage(LogLevel.Warning, "The serving log dropped {Count} predictions of service {Service}.")]
    private partial void LogDropped(long count, string service);

    [LoggerMessage(LogLevel.Warning, "The serving log of service {Service} could not be written. {Fault}")]
    private partial void LogNotWritten(string service, string fault);
}
