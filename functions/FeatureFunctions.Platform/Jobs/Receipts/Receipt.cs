using System.Text.Json.Serialization;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Receipts;

/// <summary>Says which job the last write of a blob was given. It outlives the job's entry in the ledger.</summary>
/// <param name="ETag">The blob's when the job was claimed.</param>
/// <param name="SeenETag">The blob's when it last showed <paramref name="Signs"/>. Edits lie between the two.</param>
internal sealed record Receipt(
    JobKind Kind,
    string Path,
    string JobId,
    DateTimeOffset Arrival,
    string ETag,
    string SeenETag,
    BlobSigns Signs
)
{
    /// <summary>Starts the id of a job that can only fail, since the definitions lack its source or service.</summary>
    public const string Stray = "stray-";

    public string? Batch { get; init; }

    /// <summary>Whether one of those edits could have been a write.</summary>
    public bool IsUnsure { get; init; }

    /// <summary>Null until a sweep has seen the job ended. From then on the ledger is not asked.</summary>
    public JobStatus? Outcome { get; init; }

    [JsonIgnore]
    public (JobKind, string) Key => (Kind, Path);

    /// <param name="isKnown">Whether the definitions have the blob's source or service.</param>
    public static Receipt For(JobKind kind, UploadedBlob blob, bool isKnown, DateTimeOffset arrival)
    {
        var prefix = kind == JobKind.Upload ? "upload" : "set";
        return new(
            kind,
            blob.Path,
            blob.JobId(isKnown ? prefix : Stray + prefix),
            arrival,
            blob.ETag,
            blob.ETag,
            blob.Signs
        );
    }

    public Job ToJob() =>
        new(JobId, Kind, UploadedBlob.SubjectOf(Path), Arrival)
        {
            Path = Path,
            ETag = ETag,
            Bytes = Signs.Bytes,
            Batch = Batch,
            Status = Outcome ?? JobStatus.Queued,
        };

    /// <summary>This receipt for the blob as it is now. Null if the blob needs a new job.</summary>
    /// <param name="isTriggered">Storage has told of a write. It tells of no edit, but may tell late or twice.</param>
    public Receipt? After(UploadedBlob blob, bool isTriggered)
    {
        if (blob.ETag == ETag)
            return this;

        var change = blob.ETag == SeenETag ? BlobChange.Edited : blob.Signs.Since(Signs);
        var isUnsure = IsUnsure || change == BlobChange.Unsure;
        if (change == BlobChange.Written || Outcome == JobStatus.Superseded)
            return null;
        if (isTriggered && (isUnsure || Outcome == JobStatus.Failed))
            return null;
        if (blob.ETag == SeenETag)
            return this;
        return this with { SeenETag = blob.ETag, Signs = blob.Signs, IsUnsure = isUnsure };
    }
}
