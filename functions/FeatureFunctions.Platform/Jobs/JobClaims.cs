using System.Collections.Concurrent;
using Azure.Storage.Blobs;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs;

/// <summary>
/// Enters jobs in the ledger. A trigger can fire twice or not at all, so each blob version has one id, whoever claims
/// it.
/// </summary>
internal sealed class JobClaims(Stores stores, IRegistry registry, IJobLedger ledger, TimeProvider clock)
{
    private readonly ConcurrentDictionary<string, bool> _claimed = new();

    /// <param name="kind">An upload or a training set, which says what container the path is in.</param>
    public async Task<Job> ForBlobAsync(JobKind kind, string path, CancellationToken cancellation)
    {
        var project = (await registry.LatestAsync(cancellation)).Required().Project;
        var blob = await Container(kind).FindAsync(path, cancellation)
            ?? throw new NotFoundException($"There is no blob {Container(kind).Name}/{path}.");
        return await ledger.ClaimAsync(JobFor(project, kind, blob), cancellation);
    }

    /// <summary>Claims every blob that no job has taken, oldest first.</summary>
    public async Task<IReadOnlyList<Job>> MissedAsync(Project project, CancellationToken cancellation)
    {
        var missed = new List<Job>();
        foreach (var kind in new[] { JobKind.Upload, JobKind.TrainingSet })
        {
            var unseen = await Container(kind)
                .ListAsync("", cancellation)
                .Where(blob => !_claimed.ContainsKey(JobFor(project, kind, blob).Id))
                .ToListAsync(cancellation);
            foreach (var job in unseen.OrderBy(blob => blob.Modified).Select(blob => JobFor(project, kind, blob)))
            {
                if (await ledger.FindAsync(job.Id, cancellation) is null)
                    missed.Add(await ledger.ClaimAsync(job, cancellation));
                _claimed[job.Id] = true;
            }
        }
        return missed;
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
        var job = Job.New(JobKind.Withdraw, source, clock.GetUtcNow());
        return ledger.ClaimAsync(
            job with
            {
                Path = UploadedBlobs.Checked($"{source}/{path.TrimEnd('/')}"),
            },
            cancellation
        );
    }

    private BlobContainerClient Container(JobKind kind) => kind == JobKind.Upload ? stores.Uploads : stores.Requests;

    // A blob for an unknown source or service fails under another id, so that it is taken up once that is defined.
    private Job JobFor(Project project, JobKind kind, UploadedBlob blob)
    {
        var (prefix, known) =
            kind == JobKind.Upload
                ? ("upload", project.Sources.Any(source => source.Name == blob.Subject))
                : ("set", project.Services.Any(service => service.Name == blob.Subject));
        return new(blob.JobId(known ? prefix : $"stray-{prefix}"), kind, blob.Subject, blob.Arrival(clock.GetUtcNow()))
        {
            Path = blob.Path,
            ETag = blob.ETag,
        };
    }
}
