using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Formats.Storage;
using FeatureFunctions.Platform.History;

namespace FeatureFunctions.Platform.Monitoring.Verify;

/// <summary>A view's events in its source's inbox: perhaps online already, and not yet in history.</summary>
/// <param name="Versions">How many versions of each event id wait, under any key.</param>
internal sealed record WaitingEvents(ILookup<string, KeyEvent> ByKey, IReadOnlyDictionary<string, int> Versions)
{
    public static async Task<WaitingEvents> ReadAsync(
        IFileStore work,
        ViewDefinition view,
        CancellationToken cancellation
    )
    {
        var inbox = new Inbox(work, view.Source);
        var events = await inbox
            .ListAsync(cancellation)
            .SelectAhead(8, ReadBatchAsync, cancellation)
            .SelectMany(batch => batch)
            .ToListAsync(cancellation);
        return new(
            events.ToLookup(pair => pair.Key, pair => pair.Event),
            events.CountBy(pair => pair.Event.Id).ToDictionary()
        );

        async Task<List<(string Key, KeyEvent Event)>> ReadBatchAsync(string name)
        {
            var batch = await inbox.ReadEventsAsync(name, cancellation);
            return batch is null ? [] : [.. KeyEvents.FromStream(view, batch, Inbox.StampOf(name), _ => true)];
        }
    }
}
