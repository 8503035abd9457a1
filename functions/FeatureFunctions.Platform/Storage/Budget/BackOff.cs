namespace FeatureFunctions.Platform.Storage.Budget;

/// <summary>
/// The share of its budget that an instance dares to use. Throttling halves it, and it grows back steadily.
/// </summary>
internal sealed class BackOff(TimeProvider clock)
{
    private const double SmallestShare = 1.0 / 16;
    private const double RegainedEachSecond = 0.05;

    // The calls of one burst are throttled together, and count as one warning.
    private static readonly TimeSpan Burst = TimeSpan.FromSeconds(1);

    private volatile Cut _last = new(DateTimeOffset.MinValue, 1);

    public double Share =>
        Math.Min(1, _last.Share + (RegainedEachSecond * (clock.GetUtcNow() - _last.At).TotalSeconds));

    /// <summary>No round starts before this.</summary>
    public DateTimeOffset PausedUntil => _last.At + _last.Pause;

    /// <param name="retryAfter">How long the store asked to be left alone.</param>
    public void Throttled(TimeSpan retryAfter)
    {
        var now = clock.GetUtcNow();
        if (now >= PausedUntil && now - _last.At >= Burst)
            _last = new Cut(now, Math.Max(SmallestShare, Share / 2), retryAfter);
    }

    private sealed record Cut(DateTimeOffset At, double Share, TimeSpan Pause = default);
}
