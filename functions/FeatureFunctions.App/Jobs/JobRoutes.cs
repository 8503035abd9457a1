using FeatureFunctions.App.Http;
using FeatureFunctions.Core;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Registry;
using FeatureFunctions.Platform.Storage;
using Microsoft.AspNetCore.Http;
using Microsoft.Azure.Functions.Worker;
using Microsoft.DurableTask.Client;

namespace FeatureFunctions.App.Jobs;

/// <param name="Path">
/// For an upload or a training set: the blob, within its container. For a withdrawal: the file or folder, within its
/// source's folder.
/// </param>
/// <param name="Source">For the other kinds. Without it, one job starts for each source.</param>
/// <param name="Files">For an upload whose path is a folder: all that it consists of, by their paths within it.</param>
internal sealed record JobRequest(
    JobKind Kind,
    string? Path = null,
    string? Source = null,
    IReadOnlyList<string>? Files = null
)
{
    /// <summary>For an erasure.</summary>
    public string? Entity { get; init; }

    /// <summary>For an erasure: each key as the texts of its parts.</summary>
    public IReadOnlyList<IReadOnlyList<string>>? Keys { get; init; }
}

internal sealed class JobRoutes(
    Stores stores,
    IRegistry registry,
    IJobLedger ledger,
    JobClaims claims,
    ErasureClaims erasures,
    UploadQueue queue
)
{
    private const int JobsListed = 100;

    [Function("StartJobs")]
    public async Task<IResult> StartAsync(
        [HttpTrigger(AuthorizationLevel.Admin, "post", Route = "jobs")] HttpRequest request,
        [DurableClient] DurableTaskClient client,
        CancellationToken cancellation
    )
    {
        var jobs = new List<Job>();
        switch (await ApiJson.ReadAsync<JobRequest>(request, cancellation))
        {
            case { Kind: JobKind.Upload, Path: { Length: > 0 } folder, Files: { } files }:
                jobs.AddRange(await claims.ForFolderAsync(folder, files, cancellation));
                break;
            case { Kind: JobKind.Upload or JobKind.TrainingSet, Path: { Length: > 0 } path } blob:
                jobs.Add(await claims.ForBlobAsync(blob.Kind, UploadedBlobs.Checked(path), cancellation));
                break;
            case { Kind: JobKind.Materialize or JobKind.Rebuild or JobKind.Refill } wanted:
                var project = await registry.ProjectAsync(cancellation);
                foreach (var source in wanted.Source is null ? project.Sources : [project.Source(wanted.Source)])
                    jobs.Add(await claims.ForSourceAsync(wanted.Kind, source.Name, cancellation));
                break;
            case { Kind: JobKind.Withdraw, Source: { } name, Path: { Length: > 0 } path }:
                var known = (await registry.ProjectAsync(cancellation)).Source(name);
                jobs.Add(await claims.ForWithdrawalAsync(known.Name, path, cancellation));
                break;
            case { Kind: JobKind.Erase, Entity: { } entity, Keys: { } keys }:
                var defined = await registry.ProjectAsync(cancellation);
                jobs.AddRange(await erasures.ClaimAsync(defined, entity, keys, cancellation));
                break;
            default:
                throw new UserErrorException(
                    "'kind' must be 'materialize', 'rebuild' or 'refill', "
                        + "or else 'upload' or 'training_set' with a 'path', "
                        + "or 'withdraw' with a 'source' and a 'path', or 'erase' with an 'entity' and 'keys'."
                );
        }
        await client.StartInTurnAsync(queue, jobs, cancellation);
        return ApiJson.Result(jobs, StatusCodes.Status202Accepted);
    }

    [Function("ListJobs")]
    public async Task<IResult> ListAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "jobs")] HttpRequest request,
        CancellationToken cancellation
    ) => ApiJson.Result(await ledger.ListAsync(JobsListed, cancellation));

    [Function("GetJob")]
    public async Task<IResult> GetAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "jobs/{id}")] HttpRequest request,
        string id,
        CancellationToken cancellation
    ) => ApiJson.Result(await ledger.RequiredAsync(id, cancellation));

    [Function("GetRejectedRows")]
    public async Task<IResult> RejectedAsync(
        [HttpTrigger(AuthorizationLevel.Function, "get", Route = "jobs/{id}/rejected")] HttpRequest request,
        string id,
        CancellationToken cancellation
    )
    {
        var job = await ledger.RequiredAsync(id, cancellation);
        var rows = new RejectedRows(stores.Work, job.Id).Table(cancellation);
        return Results.Stream(
            body => rows.WriteAsync("rejected.csv", body, spreadsheet: true, null, cancellation),
            "text/csv; charset=utf-8",
            $"{job.Id}-rejected.csv"
        );
    }
}
