using System.Globalization;

namespace FeatureFunctions.Platform.Jobs.Ledger;

/// <summary>
/// Every job of a source moves its streamed events into history and brings its views up to date. The kind says what
/// else.
/// </summary>
internal enum JobKind
{
    Upload,
    Materialize,

    /// <summary>Started by a change of definitions.</summary>
    Backfill,

    /// <summary>Makes the feature tables and online items again from history.</summary>
    Rebuild,

    /// <summary>Makes only the online items again.</summary>
    Refill,

    /// <summary>
    /// Deletes the stored data of views, or of a source, that the definitions no longer have, and the online items of a
    /// view taken offline.
    /// </summary>
    Purge,

    /// <summary>Not a source's job: it joins a service's inputs to a blob of read instances.</summary>
    TrainingSet,

    /// <summary>Removes every trace of the erased keys from one source and what is made of it.</summary>
    Erase,

    /// <summary>Takes back what an upload supplied, or all the uploads under a folder.</summary>
    Withdraw,

    /// <summary>Takes in several uploads with one commit. Each has an entry of its own, with its counts.</summary>
    Batch,
}

internal enum JobStatus
{
    Queued,
    Running,
    Succeeded,
    Failed,

    /// <summary>The blob was written again before this job took it in, so a later job does the work.</summary>
    Superseded,
}

/// <summary>One entry of the ledger.</summary>
/// <param name="Id">ASCII letters, digits and dashes.</param>
/// <param name="Subject">The source that it feeds, or the service of a training set.</param>
/// <param name="Arrival">When its input arrived.</param>
internal sealed record Job(string Id, JobKind Kind, string Subject, DateTimeOffset Arrival)
{
    public JobStatus Status { get; init; }

    /// <summary>The blob that started it, within its container.</summary>
    public string? Path { get; init; }

    public string? ETag { get; init; }

    /// <summary>The size of that blob. Null in format 1, whose uploads join no batch.</summary>
    public long? Bytes { get; init; }

    /// <summary>For an upload: the job that takes it in together with others.</summary>
    public string? Batch { get; init; }

    /// <summary>For a purge: the last revision of the definitions that had what it deletes.</summary>
    public int? Revision { get; init; }

    /// <summary>What it is doing now, in a word or two.</summary>
    public string? Step { get; init; }

    /// <summary>From 0 to 1.</summary>
    public double Progress { get; init; }

    /// <summary>The rows read. In a job that succeeded, <see cref="Accepted"/> plus <see cref="Rejected"/>.</summary>
    public long Rows { get; init; }

    public long Accepted { get; init; }

    public long Rejected { get; init; }

    /// <summary>Accepted rows whose event time is later than their arrival.</summary>
    public long Future { get; init; }

    /// <summary>
    /// Its own rows whose event id another supplied row has. With no upload, its own are the streamed ones.
    /// </summary>
    public long Repeats { get; init; }

    /// <summary>Events of other uploads, or streamed ones, that now have a version from this job.</summary>
    public long Replaced { get; init; }

    /// <summary>Rows that its path still supplied, and that it took out.</summary>
    public long Withdrawn { get; init; }

    /// <summary>Earlier versions that stand again, now that the one which outranked them is withdrawn.</summary>
    public long Restored { get; init; }

    /// <summary>
    /// Rows of erased keys: those that an erasure removed, or that an upload brought again and were dropped.
    /// </summary>
    public long Erased { get; init; }

    /// <summary>About how many keys of online views it has to visit.</summary>
    public long Keys { get; init; }

    public long KeysDone { get; init; }

    /// <summary>When it began on those keys.</summary>
    public DateTimeOffset? KeysStarted { get; init; }

    /// <summary>At the pace of the keys so far.</summary>
    public long? SecondsLeft { get; init; }

    /// <summary>Streamed events that it moved into history.</summary>
    public long Streamed { get; init; }

    /// <summary>The version of the source's history that it left.</summary>
    public long? HistoryVersion { get; init; }

    /// <summary>For a training set: the blob that it wrote, with its container.</summary>
    public string? Output { get; init; }

    public string? Error { get; init; }

    /// <summary>
    /// For a job that stored its rows: why some view does not show them yet. For a training set: its warnings.
    /// </summary>
    public string? Warning { get; init; }

    /// <summary>For an upload that did all it should: why rows may count twice all the same.</summary>
    public string? Notice { get; init; }

    public DateTimeOffset? Finished { get; init; }

    public static Job New(JobKind kind, string subject, DateTimeOffset now) =>
        new($"{kind.ToString().ToLowerInvariant()}-{Guid.NewGuid().ToString("N")[..20]}", kind, subject, now);

    /// <summary>Its step, with how far it has come where that is known.</summary>
    public string? Doing()
    {
        if (SecondsLeft is not { } seconds || Step is null)
            return Step;
        var left = seconds < 120 ? $"{seconds} s" : $"{seconds / 60} min";
        return string.Create(
            CultureInfo.InvariantCulture,
            $"{Step}: {KeysDone:N0} of {Keys:N0} keys, about {left} left"
        );
    }

    /// <summary>Whether it is an upload that has not begun and that a batch may take.</summary>
    public bool IsWaitingUpload() =>
        this is { Kind: JobKind.Upload, Status: JobStatus.Queued, Batch: null, Bytes: not null, Subject.Length: > 0 };

    public bool HasEnded => Status is not (JobStatus.Queued or JobStatus.Running);
}
