namespace FeatureFunctions.Platform.Monitoring.Drift;

/// <param name="Baseline">What was compared, in words.</param>
internal sealed record DriftReport(
    string Baseline,
    string Current,
    double Threshold,
    IReadOnlyList<FeatureDrift> Features
)
{
    public bool Drifted => Features.Any(feature => feature.Drifted);
}

/// <param name="Psi">The population stability index. Null when either side has too few rows to judge.</param>
internal sealed record FeatureDrift(
    string Feature,
    double? Psi,
    bool Drifted,
    Summary Baseline,
    Summary Current,
    IReadOnlyList<DriftBin> Bins
)
{
    /// <summary>Chance alone gives an index of about 9 / rows, which is near the usual thresholds below this.</summary>
    public const int FewestRows = 100;

    /// <summary>For a feature of a view, since each view may have periods of its own.</summary>
    public string? BaselinePeriod { get; init; }

    public string? CurrentPeriod { get; init; }

    public static FeatureDrift Between(string feature, ValueSample baseline, ValueSample current, double threshold)
    {
        var bins = Monitoring.Bins.Deciles(baseline);
        var before = bins.Shares(baseline);
        var after = bins.Shares(current);
        DriftBin[] used =
        [
            .. bins
                .Labels.Select((label, i) => new DriftBin(label, before[i], after[i]))
                .Where(bin => bin.Baseline + bin.Current > 0),
        ];

        // An empty bin counts as half a row of the smaller side, since its logarithm would be infinite.
        var rows = Math.Min(baseline.Rows, current.Rows);
        double Floored(double share) => Math.Max(share, 0.5 / rows);
        double? psi =
            rows < FewestRows
                ? null
                : used.Sum(bin =>
                    (Floored(bin.Current) - Floored(bin.Baseline))
                    * Math.Log(Floored(bin.Current) / Floored(bin.Baseline))
                );
        return new(feature, psi, psi > threshold, baseline.Summary, current.Summary, used);
    }
}

/// <summary>The share of each side's rows that lie in one bin.</summary>
internal sealed record DriftBin(string Label, double Baseline, double Current);
