namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// How many of a training set's instances had a value from one view. No default or count of 0 is one.
/// </summary>
/// <param name="Share">From 0 to 1. Null for a set with no rows.</param>
internal sealed record ViewCoverage(string View, long Found, double? Share);

/// <summary>What the making of one training set came across. Ask once its rows have all been read.</summary>
internal sealed class JoinFindings
{
    /// <summary>A view that gives a value to a smaller share of the rows is warned of.</summary>
    public const double AlmostNone = 0.05;

    private readonly List<ViewTally> _tallies = [];
    private readonly List<string> _warnings = [];

    public IReadOnlyList<ViewCoverage> Coverage =>
        [
            .. _tallies.Select(tally => new ViewCoverage(
                tally.Label,
                tally.Found,
                tally.Instances == 0 ? null : (double)tally.Found / tally.Instances
            )),
        ];

    public IReadOnlyList<ViewTally> Tallies => _tallies;

    public ViewTally Follow(ViewTally tally)
    {
        _tallies.Add(tally);
        return tally;
    }

    public void Warn(string warning) => _warnings.Add(warning);

    public async Task<IReadOnlyList<string>> WarningsAsync(CancellationToken cancellation)
    {
        var sparseViews = await SparseViewsAsync(cancellation);
        return [.. _warnings, .. sparseViews.Values];
    }

    /// <summary>For each view that lacked values, by its label, a warning with the likely cause.</summary>
    public async Task<IReadOnlyDictionary<string, string>> SparseViewsAsync(CancellationToken cancellation)
    {
        var warnings = new OrderedDictionary<string, string>();
        foreach (var tally in _tallies)
        {
            var cause = await tally.UnknownUploadsAsync(cancellation);
            if (cause is null && tally.Found >= AlmostNone * tally.Instances)
                continue;
            cause ??= await tally.LikelyCauseAsync(cancellation);
            var howMany = tally.Found == 0 ? "none" : $"only {tally.Found:N0}";
            warnings[tally.Label] =
                $"View '{tally.Label}' had a value for {howMany} of the {tally.Instances:N0} rows. {cause}";
        }
        return warnings;
    }
}
