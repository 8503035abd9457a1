using FeatureFunctions.Core.Windows;

namespace FeatureFunctions.Platform.Monitoring.Drift;

/// <summary>
/// With a service, its inputs: by default the model's training rows against the traffic. Without one, rows of the
/// feature tables.
/// </summary>
/// <param name="Since">The earliest traffic to use.</param>
internal sealed record DriftRequest(
    string? Service,
    IReadOnlyList<string>? Features,
    Period? Baseline,
    Period? Current,
    long? Since,
    double Threshold
)
{
    public const double UsualThreshold = 0.2;

    /// <summary>Null when the parts fit together.</summary>
    public string? Mistake
    {
        get
        {
            if (!double.IsFinite(Threshold) || Threshold <= 0)
                return "The threshold is a number above 0, such as 0.2.";
            if (Service is not null && Features is not null)
                return "Name a service or features, not both.";
            if (Since is not null && (Service is null || Current is not null))
                return "'since' chooses a service's traffic, so it needs a service, and no current period.";
            if (Service is null && Baseline is null && Current?.First == Period.Always.First)
                return "Nothing lies before the current period, so give a baseline.";
            return null;
        }
    }
}
