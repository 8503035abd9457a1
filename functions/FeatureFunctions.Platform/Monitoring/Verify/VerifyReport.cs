namespace FeatureFunctions.Platform.Monitoring.Verify;

internal enum Verdict
{
    /// <summary>Explained by events that only one side had at the time.</summary>
    Late,

    /// <summary>A wrong value that was served before the view's online items were last rebuilt.</summary>
    Repaired,

    /// <summary>Late events may explain it, but that could not be shown.</summary>
    Unsure,
    Fault,
}

internal sealed record VerifyReport(
    IReadOnlyList<FeatureCheck> Features,
    IReadOnlyList<Log.LogSummary> Logs,
    IReadOnlyList<TableCheck> Tables,
    IReadOnlyList<FeatureLateness> Lateness
)
{
    public bool Passed => Features.All(feature => feature.Faults == 0) && Tables.All(table => table.Problem is null);
}

/// <summary>A source's history, or the feature table of one of its views.</summary>
/// <param name="Rows">How many were checked.</param>
internal sealed record TableCheck(string Source, string? View, long Rows, string? Problem);

/// <summary>
/// How one feature compared with history: in the online store, or in the log of <paramref name="Service"/>.
/// </summary>
internal sealed record FeatureCheck(string View, string Feature, string? Service)
{
    private const int ExamplesOfEachVerdict = 3;

    private readonly List<Difference> _examples = [];

    public long Compared => Matched + Late + Repaired + Unsure + Faults;
    public long Matched { get; private set; }
    public long Late { get; private set; }
    public long Repaired { get; private set; }
    public long Unsure { get; private set; }
    public long Faults { get; private set; }
    public double? MatchRate => Compared == 0 ? null : (double)Matched / Compared;

    /// <summary>Faults first.</summary>
    public IEnumerable<Difference> Examples => _examples.OrderByDescending(example => example.Verdict);

    public void AddMatch() => Matched++;

    public void Add(Difference difference)
    {
        switch (difference.Verdict)
        {
            case Verdict.Late:
                Late++;
                break;
            case Verdict.Repaired:
                Repaired++;
                break;
            case Verdict.Unsure:
                Unsure++;
                break;
            default:
                Faults++;
                break;
        }
        var alike = _examples.FindAll(example => example.Verdict == difference.Verdict);
        if (alike.Count < ExamplesOfEachVerdict && !alike.Exists(example => example.Key == difference.Key))
            _examples.Add(difference);
    }
}

/// <summary>Values are text, so that a <c>long</c> keeps its digits in any reader.</summary>
/// <param name="Problem">Why the online store gave no value.</param>
internal sealed record Difference(
    Verdict Verdict,
    string Key,
    string At,
    string? Served,
    string? History,
    string? Problem
);
