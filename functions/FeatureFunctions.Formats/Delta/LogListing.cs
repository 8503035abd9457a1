using System.Globalization;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Formats.Delta;

/// <summary>A commit, a checkpoint or a summary, and the version that its name gives.</summary>
internal sealed record LogEntry(long Version, StoredFile File);

/// <summary>The files of a table's log, each kind by version, and which of them can go.</summary>
/// <param name="Summaries">What release 0.1.0 wrote in place of checkpoints.</param>
internal sealed record LogListing(List<LogEntry> Commits, List<LogEntry> Checkpoints, List<LogEntry> Summaries)
{
    public const string LogFolder = "_delta_log/";
    public const string CommitEnding = ".json";
    public const string CheckpointEnding = ".checkpoint.parquet";

    /// <summary>The checkpoints of multiples of this outlast the others, so that an old version stays quick to open.</summary>
    public const int CommitsPerLastingCheckpoint = 100;

    private const string SummaryFolder = "_featurefn/";
    private const int Digits = 20;

    /// <summary>The earliest version that can still be read.</summary>
    public long Oldest => Commits is [{ Version: 0 }, ..] || Checkpoints.Count == 0 ? 0 : Checkpoints[0].Version;

    public long Newest => Commits.Concat(Checkpoints).Select(file => file.Version).DefaultIfEmpty(-1).Max();

    public static string PathOf(string table, long version, string ending) =>
        table + LogFolder + version.ToString($"D{Digits}", CultureInfo.InvariantCulture) + ending;

    public static bool IsInLog(string path) => path.Contains($"/{LogFolder}", StringComparison.Ordinal);

    public static bool IsLasting(LogEntry checkpoint) => checkpoint.Version % CommitsPerLastingCheckpoint == 0;

    public static async Task<LogListing> ReadAsync(IFileStore store, string table, CancellationToken cancellation)
    {
        var log = await store.ListAsync(table + LogFolder, cancellation).ToListAsync(cancellation);
        var summaries =
            log.Count == 0 ? [] : await store.ListAsync(table + SummaryFolder, cancellation).ToListAsync(cancellation);
        return new(Numbered(log, CommitEnding), Numbered(log, CheckpointEnding), Numbered(summaries, CommitEnding));
    }

    /// <summary>What no version from this checkpoint on needs. <see cref="DeltaLog"/> relies on its deletion in this order.</summary>
    public IEnumerable<StoredFile> Before(LogEntry checkpoint) =>
        Summaries
            .Concat(Checkpoints)
            .Concat(Commits)
            .Where(file => file.Version < checkpoint.Version)
            .Select(file => file.File);

    /// <summary>The checkpoints that later ones have overtaken. Every version can be read without them.</summary>
    public IEnumerable<StoredFile> SpareCheckpoints() =>
        Checkpoints
            .Where(file => !IsLasting(file) && file.Version > Oldest)
            .Where(file => file.Version < Checkpoints[^1].Version - CommitsPerLastingCheckpoint)
            .Select(file => file.File);

    private static List<LogEntry> Numbered(List<StoredFile> files, string ending)
    {
        var numbered = new List<LogEntry>();
        foreach (var file in files)
        {
            var name = Path.GetFileName(file.Path.AsSpan());
            var hasShape = name.Length == Digits + ending.Length && name.EndsWith(ending, StringComparison.Ordinal);
            if (
                hasShape
                && long.TryParse(name[..Digits], NumberStyles.None, CultureInfo.InvariantCulture, out var version)
            )
                numbered.Add(new(version, file));
        }
        return numbered;
    }
}
