namespace FeatureFunctions.Platform.Tests.Model;

/// <summary>Not a record, since two that are alike are still two.</summary>
internal sealed class Supplied(Row row, string supplier, bool isStreamed)
{
    public Row Row => row;

    /// <summary>An upload's name, or a streamed batch's.</summary>
    public string Supplier => supplier;

    public bool IsStreamed => isStreamed;
}

/// <summary>
/// The model of history: a list of every version that is still supplied, in order of arrival and position. All else is
/// worked out from that list anew each time. It shares no code with the engine.
/// </summary>
internal sealed class SuppliedVersions(SourceKind kind, IEnumerable<Supplied> initial)
{
    private readonly List<Supplied> versions = [.. initial];

    public IReadOnlyList<Supplied> All => versions;

    public void Upload(string name, IEnumerable<Row> rows)
    {
        if (!kind.HasFlag(SourceKind.Appending))
            Withdraw(name);
        versions.AddRange(rows.Select(row => new Supplied(row, name, isStreamed: false)));
    }

    public void Stream(string batch, IEnumerable<Row> rows) =>
        versions.AddRange(rows.Select(row => new Supplied(row, batch, isStreamed: true)));

    public void Withdraw(string path) => versions.RemoveAll(version => IsUnder(version, path));

    /// <summary>What there would be had only these versions come.</summary>
    public SuppliedVersions Only(Func<Supplied, bool> wanted) => new(kind, versions.Where(wanted));

    /// <summary>The version of each event that stands, earliest event first.</summary>
    public List<Supplied> Standing()
    {
        if (kind.HasFlag(SourceKind.NoIds))
            return [.. versions.OrderBy(TimeOf)];

        // OrderBy is stable, so the last of equals is the latest to arrive.
        var byTime = versions
            .GroupBy(version => version.Row.Id)
            .Select(ofId => ofId.OrderBy(RankOf).Last())
            .OrderBy(TimeOf);
        return kind.HasFlag(SourceKind.LongIds)
            ? [.. byTime.ThenBy(version => version.Row.Id)]
            : [.. byTime.ThenBy(version => $"{version.Row.Id}", StringComparer.Ordinal)];
    }

    public List<Row> StandingRows() => Standing().ConvertAll(version => version.Row);

    /// <summary>The standing rows that count.</summary>
    public List<Row> Events() => StandingRows().FindAll(row => !(row.Gone && kind.HasFlag(SourceKind.Deleting)));

    private static bool IsUnder(Supplied version, string path) =>
        !version.IsStreamed && $"{version.Supplier}/".StartsWith($"{path}/", StringComparison.Ordinal);

    private long TimeOf(Supplied version) => kind.HasFlag(SourceKind.Timeless) ? 0 : version.Row.Time;

    private long RankOf(Supplied version) => kind.HasFlag(SourceKind.Versioned) ? version.Row.Version : 0;
}
