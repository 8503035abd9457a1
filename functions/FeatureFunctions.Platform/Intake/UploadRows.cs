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
    long arrival
)
{
    /// <summary>Null to read the whole file.</summary>
    public PieceReading? Piece { get; init; }

    public long Accepted { get; private set; }

    /// <summary>The rows of erased keys, which are dropped.</summary>
    public long Erased { get; private set; }

    /// <summary>The accepted rows whose time is later than their arrival.</summary>
    public long Future { get; private set; }

    /// <summary>
    /// Reads the file once, as a stream.
    /// </summary>
    /// <param name="setAside">Is given the bad rows of each batch, however few.</param>
    public async IAsyncEnumerable<Batch> ReadAsync(
        Func<IReadOnlyList<RejectedRow>, Task> setAside,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var reader = await TableReader.OpenAsync(file, cancellation);
        var batches = reader
            .ReadAsync(SourceRows.Plan(source) with { Piece = Piece }, cancellation)
            .SelectAhead(Pipelines.Width, rows => Task.FromResult(ToEvents(rows)), cancellation);
        await foreach (var (events, future, dropped) in batches)
        {
            Erased += dropped;
            Accepted += events.Rows.RowCount;
            Future += future;
            await setAside(events.Rejected);
            yield return events.Rows;
        }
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

        var dropped = read - events.Rows.RowCount - events.Rejected.Count;
        return (events, CountFuture(events.Rows), dropped);
    }

    private int CountFuture(Batch events)
    {
        if (source.EventTime is null)
            return 0;
        var future = 0;
        foreach (var time in events[EventColumns.Time].Bits)
            future += time > arrival ? 1 : 0;
        return future;
    }
}
