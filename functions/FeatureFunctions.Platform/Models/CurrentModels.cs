using System.Collections.Concurrent;
using FeatureFunctions.Core;
using Microsoft.Extensions.Logging;

namespace FeatureFunctions.Platform.Models;

/// <summary>
/// Keeps each service's current model in memory. No request is answered by a pointer that was read more than
/// <see cref="MaxAge"/> before it came, so whoever moves the pointer and waits that long knows that every instance has
/// followed. While a service is in use its pointer is re-read in the background, and requests never wait for the store.
/// </summary>
internal sealed partial class CurrentModels(ModelStore store, TimeProvider clock, ILogger<CurrentModels> logger)
    : IDisposable
{
    public static readonly TimeSpan MaxAge = TimeSpan.FromSeconds(1.5);

    private static readonly TimeSpan CheckEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan IdleAfter = TimeSpan.FromMinutes(5);

    private readonly ConcurrentDictionary<string, Slot> _slots = new();
    private readonly CancellationTokenSource _stopping = new();

    /// <exception cref="NotFoundException">No model is published. This is never remembered.</exception>
    public async ValueTask<PublishedModel> GetAsync(string service, CancellationToken cancellation)
    {
        var slot = _slots.GetOrAdd(service, static name => new(name));
        var now = clock.GetTimestamp();
        Volatile.Write(ref slot.LastUsed, now);
        var model = Fresh(slot, now, MaxAge) ?? await CheckAsync(slot, now, MaxAge, cancellation);
        if (!Interlocked.Exchange(ref slot.IsWatched, true))
        {
            // The watch outlives this request, and must not carry its trace and log scopes along.
            using (ExecutionContext.SuppressFlow())
                _ = Task.Run(() => WatchAsync(slot, _stopping.Token), CancellationToken.None);
        }
        return model;
    }

    public void Dispose() => _stopping.Cancel();

    private PublishedModel? Fresh(Slot slot, long now, TimeSpan maxAge) =>
        slot.Last is { } last && clock.GetElapsedTime(last.ReadAt, now) < maxAge ? last.Model : null;

    private async Task<PublishedModel> CheckAsync(
        Slot slot,
        long askedAt,
        TimeSpan maxAge,
        CancellationToken cancellation
    )
    {
        await slot.Gate.WaitAsync(cancellation);
        try
        {
            if (Fresh(slot, askedAt, maxAge) is { } checkedMeanwhile)
                return checkedMeanwhile;
            var readAt = clock.GetTimestamp();
            var version = await store.CurrentVersionAsync(slot.Service, cancellation)
                ?? throw new NotFoundException(
                    $"Service '{slot.Service}' has no model yet. Run 'featurefn train {slot.Service}'."
                );
            var model =
                slot.Last?.Model is { } held && held.Metadata.Version == version
                    ? held
                    : await store.LoadAsync(slot.Service, version, cancellation);
            slot.Last = new(model, readAt);
            return model;
        }
        finally
        {
            slot.Gate.Release();
        }
    }

    private async Task WatchAsync(Slot slot, CancellationToken stopping)
    {
        try
        {
            using var timer = new PeriodicTimer(CheckEvery, clock);
            while (
                await timer.WaitForNextTickAsync(stopping)
                && clock.GetElapsedTime(Volatile.Read(ref slot.LastUsed)) < IdleAfter
            )
                await CheckAsync(slot, clock.GetTimestamp(), TimeSpan.Zero, stopping);
        }
        catch (Exception failure)
        {
            // The next request reads the pointer itself, reports what is wrong, and starts the watch again.
            if (!stopping.IsCancellationRequested)
                LogCheckFailed(slot.Service, failure);
        }
        finally
        {
            Volatile.Write(ref slot.IsWatched, false);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The current model of service {Service} could not be checked.")]
    private partial void LogCheckFailed(string service, Exception failure);

    private sealed record Reading(PublishedModel Model, long ReadAt);

    private sealed class Slot(string service)
    {
        public volatile Reading? Last;
        public long LastUsed;
        public bool IsWatched;

        public string Service => service;

        public SemaphoreSlim Gate { get; } = new(1);
    }
}
