using System.Globalization;
using System.Runtime.CompilerServices;
using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Input;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Platform.History.Erasing;

namespace FeatureFunctions.Platform.Intake;

/// <summary>One reading of an upload as a source's events, with its counts.</summary>
internal sealed class UploadRows(
    Project project,
    SourceDefinition source,
    ErasedKeys erased,
    InputFile file,
    long arrival,
    RejectedRows rejected
)
{
    public long Accepted { get; private set; }

    /// <summary>The rows of erased keys, which are dropped.</summary>
    public long Erased { get; private set; }

    /// <summary>The accepted rows whose time is later than their arrival.</summary>
    public long Future { get; private set; }

    /// <summary>
    /// Reads the file once, as a stream. At its end, throws if more rows are bad than the source allows.
    /// </summary>
    /// <param name="report">Called after each batch.</param>
    public async IAsyncEnumerable<Batch> ReadAsync(
        Func<Task> report,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var reader = await TableReader.OpenAsync(file, cancellation);
        var batches = reader
            .ReadAsync(SourceRows.Plan(source), cancellation)
            .SelectAhead(Pipelines.Width, rows => Task.FromResult(ToEvents(rows)), cancellation);
        await foreach (var (events, future, dropped) in batches)
        {
            Erased += dropped;
            await rejected.AddAsync(events.Rejected, cancellation);
            Accepted += events.Rows.RowCount;
            Future += future;
            await report();
            yield return events.Rows;
        }

        await rejected.FlushAsync(cancellation);
        RequireFewRejected();
    }

    private (InputBatch Events, int Future, int Erased) ToEvents(InputBatch rows)
    {
        var events = SourceRows.ToEvents(source, rows, file.Name, arrival, firstPosition: rows.LinesBefore);
        if (rows.Part is { } part)
        {
            var told = rows.Rejected.ToHashSet();
            events = events with
            {
                Rejected = [.. events.Rejected.Select(row => told.Contains(row) ? row : row.In(part))],
            };
        }

        var read = events.Rows.RowCount + events.Rejected.Count;
        if (!erased.IsEmpty)
            events = events with
            {
                Rows = erased.Without(project, source, events.Rows),
                Rejected = [.. events.Rejected.Where(row => !erased.IsNamedIn(row.Text))],
            };

        var future = 0;
        foreach (var time in events.Rows[EventColumns.Time].Bits)
            future += time > arrival ? 1 : 0;
        return (events, source.EventTime is null ? 0 : future, read - events.Rows.RowCount - events.Rejected.Count);
    }

    private void RequireFewRejected()
    {
        var rows = Accepted + Erased + rejected.Count;
        if (rejected.Count <= source.MaxRejected * rows || rejected.First is not { } first)
            return;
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
}
