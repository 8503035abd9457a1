using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.History.Merging;
using FeatureFunctions.Platform.Intake;
using FeatureFunctions.Platform.Jobs.Ledger;

namespace FeatureFunctions.Platform.Jobs.Steps;

/// <summary>What a job itself brings to history and takes from it, apart from the inbox.</summary>
/// <param name="Uploaded">Null when it has no upload.</param>
/// <param name="Dropped">The rows of an upload that was withdrawn before its turn came.</param>
internal sealed record JobInput(IReadOnlyList<DataFile>? Uploaded, Withdrawal? Withdrawal, long Dropped = 0)
{
    public static async Task<JobInput> OfAsync(
        Job job,
        StagedUpload? upload,
        SourceHistory history,
        DeltaSnapshot before,
        CancellationToken cancellation
    )
    {
        if (job.Kind == JobKind.Withdraw)
            return new(null, new(SourceHistory.UploadOrigin + job.Path, Micros.From(job.Arrival), ByNewUpload: false));
        if (upload is null)
            return new(null, null);

        var arrival = upload.Arrival ?? Micros.From(job.Arrival);
        var records = new UploadRecords(history);
        if (await records.IsWithdrawnAsync(upload.Origin, arrival, cancellation))
            return new([], null, upload.Files.Sum(file => file.Rows));
        if (await records.IsTakenAsync(before, upload.Origin, arrival, cancellation))
            return new([], null);
        return new(
            upload.Files,
            history.Source.Uploads == UploadMode.Replace ? new(upload.Origin, arrival, ByNewUpload: true) : null
        );
    }
}
