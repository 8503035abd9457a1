using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Jobs.Receipts;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What a job itself brings to history and takes from it, apart from the inbox.</summary>
/// <param name="Uploaded">Null when it has no upload.</param>
internal sealed record JobInput(IReadOnlyList<DataFile>? Uploaded, Withdrawal? Withdrawal)
{
    /// <summary>Its uploads that are still open, whether or not their rows go in.</summary>
    public IReadOnlyList<ReadUpload> Uploads { get; init; } = [];

    /// <summary>The origins among those that were withdrawn before their turn came.</summary>
    public IReadOnlyList<string> Dropped { get; init; } = [];

    public string? Notice { get; init; }
}

/// <summary>
/// Decides, under the source's lock, which of a job's staged uploads still go in, and what they replace.
/// </summary>
internal sealed class JobInputs(Stores stores, IJobLedger ledger, JobSteps steps, BlobReceipts receipts)
{
    /// <summary>Null when the job has ended.</summary>
    public async Task<JobInput?> OfAsync(
        Job job,
        StagedJob staged,
        SourceHistory history,
        DeltaSnapshot before,
        CancellationToken cancellation
    )
    {
        if (job.Kind == JobKind.Withdraw)
            return new(null, new() { Path = SourceHistory.UploadOrigin + job.Path, At = Micros.From(job.Arrival) });
        if (staged is { Upload: null, Shares.Count: 0 })
            return new(null, null);
        if (await SharesAsync(job, staged, cancellation) is not { } shares)
            return null;

        var replaces = history.Source.Uploads == UploadMode.Replace;
        List<Job> open =
            job.Kind == JobKind.Upload
                ? [job]
                : [.. (await ledger.ListOpenAsync(cancellation)).Where(one => one.Batch == job.Id)];
        if (replaces)
            open = await WithoutOvertakenAsync(open, cancellation);
        var openIds = open.Select(one => one.Id).ToHashSet();
        if (job.Kind == JobKind.Upload && openIds.Count == 0)
            return null;

        List<ReadUpload> read = [.. shares.SelectMany(share => share.Uploads)];
        var uploads = read.FindAll(upload => openIds.Contains(upload.JobId));
        var records = new UploadRecords(history);
        var withdrawals = await records.WithdrawalsAsync(uploads.Select(upload => upload.Origin), cancellation);
        var dropped = uploads.FindAll(upload => withdrawals[upload.Origin] >= upload.Arrival);
        var entering = new Dictionary<string, long>();
        foreach (var upload in uploads.Except(dropped))
        {
            if (!await records.IsTakenAsync(before, upload.Origin, upload.Arrival, cancellation))
                entering[upload.Origin] = upload.Arrival;
        }

        var left = read.Select(upload => upload.Origin).Except(entering.Keys).ToHashSet();
        IReadOnlyList<DataFile> files = [.. shares.SelectMany(share => share.Files)];
        if (left.Count > 0)
            files = await history.WithoutAsync(job.Id, files, left, cancellation);
        var withdrawal = replaces ? await WithdrawalAsync(job, entering, cancellation) : null;
        var earlierParts = new EarlierParts(stores.Uploads, history.Source, before);
        return new(files, withdrawal)
        {
            Uploads = uploads,
            Dropped = [.. dropped.Select(upload => upload.Origin)],
            Notice = await earlierParts.NoticeAsync(job, entering.Keys, cancellation),
        };
    }

    private async Task<List<StagedShare>?> SharesAsync(Job job, StagedJob staged, CancellationToken cancellation)
    {
        if (staged.Upload is { } own)
        {
            var rows = own.Files.Sum(file => file.Rows);
            var arrival = own.Arrival ?? Micros.From(job.Arrival);
            var upload = new ReadUpload(job.Id, own.Origin, arrival, rows, job.Rejected, job.Future);
            return [new StagedShare([upload], own.Files)];
        }

        var shares = await stores.Work.LoadPlansAsync<StagedShare>(staged.Shares, cancellation);
        return shares.Contains(null) ? null : [.. shares.OfType<StagedShare>()];
    }

    // Were a later version's job to commit first, the earlier one's would withdraw its rows. So that one ends here.
    private async Task<List<Job>> WithoutOvertakenAsync(List<Job> uploads, CancellationToken cancellation)
    {
        var blobs = await stores.Uploads.FindAllAsync(uploads.Select(job => job.Path!), cancellation);
        var current = new List<Job>();
        foreach (var job in uploads)
        {
            if (!blobs.TryGetValue(job.Path!, out var blob) || await receipts.IsStillOfAsync(job, blob, cancellation))
                current.Add(job);
            else
                await steps.EndAsync(job.Id, JobStatus.Superseded, null, cancellation);
        }
        return current;
    }

    // A folder takes the place of all that lay under it, unless none of its files goes in.
    private async Task<Withdrawal?> WithdrawalAsync(
        Job job,
        Dictionary<string, long> entering,
        CancellationToken cancellation
    )
    {
        if (entering.Count == 0)
            return null;
        var withdrawal = new Withdrawal { Replaced = entering };
        if (
            job.Kind != JobKind.Batch
            || await FolderListing.LoadAsync(stores.Work, job, cancellation) is not { } folder
        )
            return withdrawal;
        return withdrawal with
        {
            Path = SourceHistory.UploadOrigin + job.Path,
            At = Micros.From(job.Arrival),
            Kept = [.. folder.Paths.Select(path => SourceHistory.UploadOrigin + path)],
        };
    }
}
