using System.Collections.Concurrent;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Platform.History;
using FeatureFunctions.Platform.Online.Items;
using FeatureFunctions.Platform.Storage;

namespace FeatureFunctions.Platform.Online;

/// <summary>
/// Whether a view's keys have all been written. Until then a key with no item cannot be told from one with no events.
/// The mark is an item of the online store itself, so a store that was lost or exchanged lacks it too.
/// </summary>
internal sealed class ViewReadiness(Stores stores, OfflineTables tables, TimeProvider clock)
{
    private static readonly TimeSpan TrustedFor = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan TrustedForUnknownKeys = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<OnlineAddress, long> _confirmed = new();

    public async Task<bool> IsMarkedAsync(ViewDefinition view, CancellationToken cancellation) =>
        (await stores.Online.ReadAsync([MarkOf(view)], cancellation))[0] is not null;

    public Task MarkAsync(ViewDefinition view, CancellationToken cancellation) =>
        stores.OnlineWork.TryWriteAsync([new(MarkOf(view), [ItemCodec.FormatVersion], null)], cancellation);

    public Task UnmarkAsync(ViewDefinition view, CancellationToken cancellation) =>
        stores.OnlineWork.DeleteAsync([MarkOf(view)], cancellation);

    /// <summary>Asks the store only now and then, and sooner once a key was unknown.</summary>
    /// <exception cref="HttpProblemException">The view cannot answer yet.</exception>
    public async ValueTask RequireAsync(ViewDefinition view, bool hasUnknownKey, CancellationToken cancellation)
    {
        var mark = MarkOf(view);
        if (
            _confirmed.TryGetValue(mark, out var since)
            && clock.GetElapsedTime(since) < (hasUnknownKey ? TrustedForUnknownKeys : TrustedFor)
        )
            return;

        if (!await IsMarkedAsync(view, cancellation) && await CauseAsync(view, cancellation) is { } cause)
        {
            _confirmed.TryRemove(mark, out _);
            throw new HttpProblemException(503, $"{cause} 'featurefn jobs' shows how far that has come.")
            {
                RetryAfter = RetryAfter,
            };
        }
        _confirmed[mark] = clock.GetTimestamp();
    }

    private static OnlineAddress MarkOf(ViewDefinition view) => new ItemAddresses(view).Filled;

    /// <summary>
    /// Null where no mark is needed: with no history there is nothing to write, and format 1 left none.
    /// </summary>
    private async Task<string?> CauseAsync(ViewDefinition view, CancellationToken cancellation)
    {
        var events = await tables.History(view.Source).Table.Log.LatestAsync(cancellation);
        if (events.Version < 0)
            return null;
        var note = ViewNote.Of(view, await tables.Features(view).Log.LatestAsync(cancellation), events);
        if (note is not { Online: true })
            return $"The view '{view.Label}' is not yet backfilled, so it cannot answer.";
        // The job that ended meanwhile wrote the mark before its note.
        return note.Ranking is null || await IsMarkedAsync(view, cancellation)
            ? null
            : $"The online store is not yet filled with the keys of view '{view.Label}'.";
    }
}
