using System.Globalization;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.Intake;

/// <summary>An upload as history files that no commit names yet.</summary>
/// <param name="Arrival">Null if format 1 staged it, and then its job's.</param>
internal sealed record StagedUpload(string Origin, IReadOnlyList<DataFile> Files, long? Arrival);

internal static class UploadStaging
{
    /// <summary>Reads a file once, as a stream. Throws if more of its rows are bad than the source allows.</summary>
    /// <param name="report">Told the accepted rows so far after each batch.</param>
    public static async Task<StagedUpload> StageAsync(
        SourceHistory history,
        string folder,
        InputFile file,
        long arrival,
        RejectedRows rejected,
        Func<long, Task> report,
        CancellationToken cancellation
    )
    {
        var source = history.Source;
        var reader = await TableReader.OpenAsync(file, cancellation);
        long accepted = 0;
        var files = await history.WriteAllAsync(folder, Events(), cancellation);
        await rejected.FlushAsync(cancellation);

        var rows = accepted + rejected.Count;
        if (rejected.Count > source.MaxRejected * rows && rejected.First is { } first)
        {
            throw new UserErrorException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{file.Name}: {rejected.Count} of {rows} rows are bad, "
                        + $"more than the source's max_rejected of {source.MaxRejected}, so nothing was stored. "
                        + $"The first is at line {first.Line}{(first.Column is null ? "" : $", column '{first.Column}'")}: {first.Reason} "
                        + $"To see them all, run 'featurefn jobs {rejected.JobId} --rejected rejected.csv'."
                )
            );
        }
        return new(file.Name, files, arrival);

        async IAsyncEnumerable<Batch> Events()
        {
            var batches = reader
                .ReadAsync(SourceRows.Plan(source), cancellation)
                .SelectAhead(
                    Pipelines.Width,
                    rows => Task.FromResult(SourceRows.ToEvents(source, rows, file.Name, arrival)),
                    cancellation
                );
            await foreach (var batch in batches)
            {
                await rejected.AddAsync(batch.Rejected, cancellation);
                await report(accepted += batch.Rows.RowCount);
                yield return batch.Rows;
            }
        }
    }
}
