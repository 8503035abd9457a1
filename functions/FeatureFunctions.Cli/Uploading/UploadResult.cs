using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Cli.Uploading;

/// <summary>What became of one file. A folder has one of its own if it withdrew files that it no longer has.</summary>
internal sealed record UploadResult(
    string File,
    string Job,
    JobStatus Status,
    long Rows,
    long Accepted,
    long Rejected,
    long Repeats,
    long Replaced,
    long Withdrawn,
    long Restored,
    long Future,
    long Erased,
    string? Error,
    string? Warning,
    string? Notice
)
{
    public static UploadResult Of(string file, Job job) =>
        new(
            file,
            job.Id,
            job.Status,
            job.Rows,
            job.Accepted,
            job.Rejected,
            job.Repeats,
            job.Replaced,
            job.Withdrawn,
            job.Restored,
            job.Future,
            job.Erased,
            job.Error,
            job.Warning,
            job.Notice
        );
}

/// <summary>What became of one file or folder that the command was given.</summary>
/// <param name="Lacking">
/// For a folder: the withdrawal of the files that an earlier upload of it had and it lacks.
/// </param>
internal sealed record UploadOutcome(
    string Path,
    IReadOnlyList<UploadResult> Files,
    bool IsFolder,
    UploadResult? Lacking = null
)
{
    public IEnumerable<UploadResult> Results => Lacking is null ? Files : [.. Files, Lacking];
}
