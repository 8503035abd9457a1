using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Input.Folders;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Jobs.Steps;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs;

/// <summary>
/// Enters jobs in the ledger. A trigger can fire twice or not at all, so a blob's job is whichever its receipt names.
/// </summary>
internal sealed class JobClaims(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    BlobReceipts receipts,
    ReceiptLog log,
    TimeProvider clock
)
{
    /// <summary>For a blob that someone names outright, whatever it is called.</summary>
    /// <param name="kind">An upload or a training set, which says what container the path is in.</param>
    public async Task<Job> ForBlobAsync(JobKind kind, string path, CancellationToken cancellation)
    {
        var container = receipts.Container(kind);
        var jobs = await ClaimAsync(new(kind, LookAsync), cancellation);
        return jobs.Count > 0 ? jobs[0] : throw NoBlob(container.Name, path);

        async Task<IReadOnlyList<UploadedBlob>> LookAsync() =>
            await container.FindAsync(path, cancellation) is { } blob ? [blob] : [];
    }

    /// <summary>For a blob that storage says was written. Null if it is gone or is passed over.</summary>
    public async Task<Job?> ForTriggerAsync(JobKind kind, string path, CancellationToken cancellation)
    {
        if (IsWorkFile(path))
            return null;
        return (await ClaimAsync(new(kind, LookAsync) { IsTriggered = true }, cancellation)).SingleOrDefault();

        async Task<IReadOnlyList<UploadedBlob>> LookAsync() =>
            await receipts.Container(kind).FindAsync(path, cancellation) is { IsHeld: false } blob ? [blob] : [];
    }

    /// <summary>
    /// For a folder of uploads that is put whole. Returns its batch, and then its files' jobs in their order.
    /// </summary>
    /// <param name="files">All that the folder now consists of, by their paths within it.</param>
    public async Task<IReadOnlyList<Job>> ForFolderAsync(
        string folder,
        IReadOnlyList<string> files,
        CancellationToken cancellation
    )
    {
        folder = UploadedBlobs.Checked(folder.TrimEnd('/'));
        var project = await registry.ProjectAsync(cancellation);
        if (files.Count == 0 || !folder.Contains('/', StringComparison.Ordinal))
            throw new UserErrorException(
                "With 'files', 'path' is a folder within a source's, and 'files' names at least one blob in it."
            );
        var source = project.Source(UploadedBlob.SubjectOf(folder));

        List<string> paths = [.. files.Select(file => UploadedBlobs.Checked($"{folder}/{file}")).Distinct()];
        var blobs = await stores.Uploads.FindAllAsync(paths, cancellation);
        if (paths.Find(path => !blobs.ContainsKey(path)) is { } missing)
            throw NoBlob(stores.Uploads.Name, missing);

        // The parts share one arrival, so that their names order them and not the race in which they were put.
        var arrival = blobs.Values.Max(blob => blob.Arrival(clock.GetUtcNow()));
        var batch = Job.New(JobKind.Batch, source.Name, arrival) with { Path = folder };
        await new FolderListing(paths).SaveAsync(stores.Work, batch.Id, cancellation);
        await ledger.ClaimAsync(batch, cancellation);

        var sighting = new Sighting(JobKind.Upload, LookAsync) { Batch = batch };
        var parts = (await ClaimAsync(sighting, cancellation)).ToDictionary(job => job.Path!);
        return
        [
            batch,
            .. paths.Select(path => parts.GetValueOrDefault(path) ?? throw NoBlob(stores.Uploads.Name, path)),
        ];

        async Task<IReadOnlyList<UploadedBlob>> LookAsync() =>
            [.. (await stores.Uploads.FindAllAsync(paths, cancellation)).Values];
    }

    /// <summary>
    /// Claims every blob that no job has taken, oldest first. It asks the ledger only about receipts with no outcome.
    /// </summary>
    public async Task<IReadOnlyList<Job>> MissedAsync(Project project, CancellationToken cancellation)
    {
        foreach (var kind in new[] { JobKind.Upload, JobKind.TrainingSet })
        {
            var landed = receipts
                .Container(kind)
                .ListAsync("", cancellation)
                .Where(blob => !blob.IsHeld && !IsWorkFile(blob.Path));
            await receipts.EnterAsync(
                project,
                new(kind, async () => await landed.ToListAsync(cancellation)),
                cancellation
            );
        }

        var known = await log.ReadAsync(cancellation);
        var unsettled = known
            .Values.Where(receipt => receipt.Outcome is null)
            .OrderBy(receipt => receipt.Arrival)
            .ToList();
        if (unsettled.Count == 0)
            return [];

        var open = (await ledger.ListOpenAsync(cancellation)).Select(job => job.Id).ToHashSet();
        unsettled.RemoveAll(receipt => open.Contains(receipt.JobId) || open.Contains(receipt.Batch ?? ""));
        var jobs = await ledger.ClaimAllAsync([.. unsettled.Select(receipt => receipt.ToJob())], cancellation);
        var settled = unsettled
            .Zip(jobs)
            .Where(pair => pair.Second.HasEnded)
            .Select(pair => pair.First with { Outcome = pair.Second.Status, Batch = null });
        await log.TryWriteAsync(known, [.. settled], cancellation);
        return [.. jobs.Where(job => !job.HasEnded)];
    }

    /// <summary>
    /// A job of this kind that has not begun will see all that a new one would, so it is used instead.
    /// </summary>
    public async Task<Job> ForSourceAsync(JobKind kind, string source, CancellationToken cancellation) =>
        (await ledger.ListOpenAsync(cancellation)).FirstOrDefault(job =>
            job.Kind == kind && job.Subject == source && job.Status == JobStatus.Queued
        ) ?? await ledger.ClaimAsync(Job.New(kind, source, clock.GetUtcNow()), cancellation);

    /// <param name="path">A file or a folder, within the source's folder of uploads.</param>
    public Task<Job> ForWithdrawalAsync(string source, string path, CancellationToken cancellation)
    {
        var withdrawn = UploadedBlobs.Checked($"{source}/{path.TrimEnd('/')}");
        var job = Job.New(JobKind.Withdraw, source, clock.GetUtcNow()) with { Path = withdrawn };
        return ledger.ClaimAsync(job, cancellation);
    }

    private static NotFoundException NoBlob(string container, string path) =>
        new($"There is no blob {container}/{path}.");

    // A commit of a Delta table is not passed over: its job says why the table is refused.
    private static bool IsWorkFile(string path)
    {
        var within = path[(path.IndexOf('/', StringComparison.Ordinal) + 1)..];
        var isCommit = path.EndsWith(".json", StringComparison.Ordinal) && TableFolder.ShownBy(path) is not null;
        return !isCommit && WorkFiles.IncludesLoose(within);
    }

    private async Task<IReadOnlyList<Job>> ClaimAsync(Sighting sighting, CancellationToken cancellation)
    {
        var project = await registry.ProjectAsync(cancellation);
        var byEnd = (await receipts.EnterAsync(project, sighting, cancellation))
            .Select(receipt => receipt.ToJob())
            .ToLookup(job => job.HasEnded);

        // A job that has ended is never claimed again, even if the ledger no longer has it.
        var jobs = new List<Job>(await ledger.ClaimAllAsync([.. byEnd[false]], cancellation));
        foreach (var job in byEnd[true])
            jobs.Add(await ledger.FindAsync(job.Id, cancellation) ?? job);
        return jobs;
    }
}
