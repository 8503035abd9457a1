namespace FeatureFunctions.Cli.Drafting;

/// <summary>A first view of a source: a window over its events, or else each key's latest row.</summary>
/// <param name="Days">The size of its window, if it has one.</param>
internal sealed record ViewDraft(string Name, SourceDraft Source, int? Days)
{
    private const double EnoughRows = 0.5;

    private static readonly int[] WindowDays = [7, 30, 90, 365];

    /// <summary>Takes the shortest window in which half of the asking rows find an event, or else the longest.</summary>
    /// <param name="asking">The rows that will ask for its features.</param>
    public static ViewDraft Of(SourceDraft source, SourceSample own, SourceSample asking, IEnumerable<string> taken)
    {
        // Not the source's own name, so that a message about the one is not taken to be about the other.
        var kind = source.IsWindowed ? "recent" : "latest";
        var name = DraftNames.Unused($"{DraftNames.FromText(source.Name)}_{kind}", taken);
        if (!source.IsWindowed)
            return new(name, source, Days: null);

        var days = WindowDays.FirstOrDefault(
            size => own.ShareFound(asking, source.Key, size) >= EnoughRows,
            WindowDays[^1]
        );
        return new(name, source, days);
    }
}
