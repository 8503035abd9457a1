using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Formats.Delta;
using FeatureFunctions.Formats.Reading;
using FeatureFunctions.Formats.Storage;

namespace FeatureFunctions.Platform.History;

/// <param name="Batches">All that lay in the inbox, also those that an earlier commit took in.</param>
/// <param name="Files">The events of the others, as history files that no commit names yet.</param>
internal sealed record DrainedInbox(IReadOnlyList<string> Batches, IReadOnlyList<DataFile> Files, bool HasNew);

internal static class InboxDrain
{
    private const int ReadsAtOnce = 16;

    /// <summary>Takes whatever has arrived, whatever its event time, so no late event is missed.</summary>
    public static async Task<DrainedInbox> StageAsync(
        IFileStore work,
        SourceHistory history,
        HistoryNote? last,
        string jobId,
        CancellationToken cancellation
    )
    {
        var inbox = new Inbox(work, history.Source);
        var batches = await inbox.ListAsync(cancellation).ToListAsync(cancellation);
        var fresh = batches.Except(last?.Drained ?? []).ToList();
        var files = await history.WriteAllAsync(
            jobId,
            fresh.SelectAhead(ReadsAtOnce, ReadAsync, cancellation),
            cancellation
        );
        return new(batches, files, fresh.Count > 0);

        // One damaged batch must not stop every job of its source.
        async Task<Batch?> ReadOrSetAsideAsync(string name)
        {
            try
            {
                return await inbox.ReadAsync(name, cancellation);
            }
            catch (InvalidDataException damage)
            {
                var copy = await inbox.SetAsideAsync(name, cancellation);
                var reason = $"{damage.Message} Its bytes are kept in work/{copy}.";
                var letter = new DeadLetter(
                    history.Source.Name,
                    Micros.ToDateTime(Inbox.StampOf(name)),
                    "inbox",
                    1,
                    null,
                    reason,
                    name
                );
                await new DeadLetters(work).PutAsync(new(name, [letter]), cancellation);
                return null;
            }
        }

        async Task<Batch> ReadAsync(string name)
        {
            if (await ReadOrSetAsideAsync(name) is not { } rows)
                return Batch.Empty(EventColumns.Of(history.Source));
            var (events, faults) = EventDerivation.Derive(history.Source, rows, isNew: false);
            if (faults.Count == 0)
                return events;

            // These were good when they came, and the definitions have changed since.
            var own = rows.Select(history.Source.Columns.Select(column => column.Name));
            DeadLetter[] letters =
            [
                .. faults.Select(fault => new DeadLetter(
                    history.Source.Name,
                    Micros.ToDateTime(rows[EventColumns.Arrival].Bits[fault.Key]),
                    rows[EventColumns.Origin][fault.Key].Text!,
                    rows[EventColumns.Position].Bits[fault.Key],
                    fault.Value.Column,
                    fault.Value.Reason,
                    SourceRows.AsJson(own, fault.Key)
                )),
            ];
            await new DeadLetters(work).PutAsync(new(name, letters), cancellation);
            return events.Keep(RowOrder.Where(events.RowCount, row => !faults.ContainsKey(row)));
        }
    }
}
