using Azure.Storage.Blobs;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Jobs.Receipts;

/// <summary>Some blobs of one container, and what is known of how they came.</summary>
/// <param name="Look">Finds them. It is asked again if another instance was at the same blobs.</param>
internal sealed record Sighting(JobKind Kind, Func<Task<IReadOnlyList<UploadedBlob>>> Look)
{
    public bool IsTriggered { get; init; }

    /// <summary>For a folder that is uploaded whole: its job. The parts take that job's arrival.</summary>
    public Job? Batch { get; init; }
}

/// <summary>Gives each write of a blob one job, whoever notices it and however often.</summary>
internal sealed class BlobReceipts(Stores stores, ReceiptLog log, TimeProvider clock)
{
    public BlobContainerClient Container(JobKind kind) => kind == JobKind.Upload ? stores.Uploads : stores.Requests;

    /// <summary>Returns the receipts that stand for the blobs, oldest first.</summary>
    public async Task<IReadOnlyList<Receipt>> EnterAsync(
        Project project,
        Sighting sighting,
        CancellationToken cancellation
    )
    {
        while (true)
        {
            // In this order, a blob is never judged against the receipt of a later version.
            var known = await log.ReadAsync(cancellation);
            var blobs = await sighting.Look();

            var receipts = new List<Receipt>();
            foreach (var blob in blobs.OrderBy(blob => blob.Modified))
            {
                var earlier = known.GetValueOrDefault((sighting.Kind, blob.Path));
                receipts.Add(await JudgeAsync(project, sighting, blob, earlier, cancellation));
            }

            var changed = receipts.FindAll(receipt => receipt != known.GetValueOrDefault(receipt.Key));
            if (await log.TryWriteAsync(known, changed, cancellation))
                return receipts;
        }
    }

    /// <summary>
    /// Whether the blob is still the write that the job was claimed for, though it may have been edited.
    /// </summary>
    public async Task<bool> IsStillOfAsync(Job job, UploadedBlob blob, CancellationToken cancellation)
    {
        if (blob.ETag == job.ETag)
            return true;
        var receipt = (await log.ReadAsync(cancellation)).GetValueOrDefault((job.Kind, blob.Path));
        if (receipt?.JobId != job.Id)
            return false;
        var withBlocks = await Container(job.Kind).WithBlocksAsync(blob, cancellation);
        return receipt.After(withBlocks, isTriggered: false) is not null;
    }

    private async Task<Receipt> JudgeAsync(
        Project project,
        Sighting sighting,
        UploadedBlob blob,
        Receipt? earlier,
        CancellationToken cancellation
    )
    {
        var isKnown =
            sighting.Kind == JobKind.Upload
                ? project.Sources.Any(source => source.Name == blob.Subject)
                : project.Services.Any(service => service.Name == blob.Subject);

        // A blob for an unknown source or service is taken up once that is defined.
        if (isKnown && earlier?.JobId.StartsWith(Receipt.Stray, StringComparison.Ordinal) == true)
            earlier = null;
        if (blob.ETag == earlier?.SeenETag && earlier.After(blob, sighting.IsTriggered) is not null)
            return earlier;

        blob = await Container(sighting.Kind).WithBlocksAsync(blob, cancellation);
        if (earlier?.After(blob, sighting.IsTriggered) is { } edited)
            return edited;
        var arrival = sighting.Batch?.Arrival ?? blob.Arrival(clock.GetUtcNow());
        return Receipt.For(sighting.Kind, blob, isKnown, arrival) with { Batch = sighting.Batch?.Id };
    }
}
