namespace FeatureFunctions.Platform.TrainingSets;

/// <summary>
/// How many of a training set's instances had a value from one view. No default or count of 0 is one.
/// </summary>
/// <param name="Share">From 0 to 1. Null for a set with no rows.</param>
internal sealed record ViewCoverage(string View, long Found, double? Share);

/// <summary>What the making of one training set came across. Ask once its rows have all been read.</summary>
internal sealed class JoinFindings
{
    private const double AlmostNone = 0.05;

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
        List<string> warnings = [.. _warnings];
        foreach (var tally in _tallies)
        {
            var cause = await tally.UnknownUploadsAsync(cancellation);
            if (cause is null && tally.Found >= AlmostNone * tally.Instances)
                continue;
            cause ??= await tally.LikelyCauseAsync(cancellation);
            var howMany = tally.Found == 0 ? "none" : $"only {tally.Found}";
            warnings.Add($"View '{tally.Label}' had a value for {howMany} of the {tally.Instances} instances. {cause}");
        }
        return warnings;
    }
}
