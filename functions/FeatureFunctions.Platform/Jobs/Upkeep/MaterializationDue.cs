using System.Collections.Concurrent;
using Cronos;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Upkeep;

/// <summary>Decides, on each sweep, whether a source's streamed events should be moved into history now.</summary>
internal sealed class MaterializationDue(Stores stores, IRegistry registry, OfflineTables tables, TimeProvider clock)
{
    public const string DefaultSchedule = "*/15 * * * *";

    // An inbox past either of these is drained whatever the schedule, which bounds the work of one job.
    public const int MostBatches = 5000;
    public const int MostBytes = 32 * 1024 * 1024;

    // A materialization that fails leaves the inbox due, and must not be started again on every sweep.
    private static readonly TimeSpan Rest = TimeSpan.FromMinutes(1);

    // How long after an apply an instance may still store a batch under the old definitions: the registry's cache, plus
    // the longest write.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, Watch> _watches = new();

    public async Task<bool> IsDueAsync(Project project, SourceDefinition source, CancellationToken cancellation)
    {
        if (source.EventId.Count == 0)
            return false;
        var inbox = new Inbox(stores.Work, source);
        var files = await inbox.FilesAsync(cancellation).ToListAsync(cancellation);
        List<string> batches = [.. files.Select(file => file.Path[inbox.Folder.Length..])];
        var watch = _watches.GetOrAdd(source.Name, _ => new());
        var now = clock.GetUtcNow();
        if (batches.Count == 0 || (batches[0] == watch.OldestWhenDue && now < watch.DueAt + Rest))
            return false;

        // Counting from the oldest batch needs no memory of the last run, and catches up after any time asleep.
        var scheduled = CronExpression
            .Parse(source.Materialize ?? DefaultSchedule)
            .GetNextOccurrence(Micros.ToDateTime(Inbox.StampOf(batches[0])));
        var due =
            scheduled <= now.UtcDateTime
            || batches.Count >= MostBatches
            || files.Sum(file => file.Length) >= MostBytes
            || await MayHaveMissedAViewAsync(source, batches[0], cancellation);
        List<ViewDefinition> served = [.. project.ViewsOf(source).Where(view => view.Online)];
        if (!due && now >= watch.NextLook && served.Count > 0)
        {
            due = await HasCorrectionAsync(watch, inbox, served, batches, cancellation);
            // Looking takes at most a tenth of the time.
            watch.NextLook = now + (10 * (clock.GetUtcNow() - now));
        }
        if (due)
            _watches[source.Name] = new() { OldestWhenDue = batches[0], DueAt = now };
        return due;
    }

    private async Task<bool> HasCorrectionAsync(
        Watch watch,
        Inbox inbox,
        List<ViewDefinition> served,
        List<string> batches,
        CancellationToken cancellation
    )
    {
        try
        {
            return await watch.Corrections.AnyAsync(
                inbox,
                tables.History(served[0].Source),
                served,
                batches,
                cancellation
            );
        }
        catch (InvalidDataException)
        {
            // A job sets a damaged batch aside, or says which file is.
            return true;
        }
    }

    private async Task<bool> MayHaveMissedAViewAsync(
        SourceDefinition source,
        string oldestBatch,
        CancellationToken cancellation
    )
    {
        var stored = Micros.ToDateTime(Inbox.StampOf(oldestBatch));
        var applied = await registry.RecentAsync(cancellation);
        while (applied is { Revision: > 1 } && stored < (applied.AppliedAt + Settling).UtcDateTime)
        {
            var earlier = await registry.GetAsync(applied.Revision - 1, cancellation);
            var hasSettled = applied.AppliedAt + Settling <= clock.GetUtcNow();
            if (hasSettled && Served(applied.Project).Except(Served(earlier.Project)).Any())
                return true;
            applied = earlier;
        }
        return false;

        IEnumerable<string> Served(Project project) =>
            project.ViewsOf(source).Where(view => view.Online).Select(view => $"{view.Id} {view.Fingerprint}");
    }

    private sealed class Watch
    {
        public CorrectionWatch Corrections { get; } = new();

        public DateTimeOffset NextLook { get; set; }

        public string? OldestWhenDue { get; init; }

        public DateTimeOffset DueAt { get; init; }
    }
}
