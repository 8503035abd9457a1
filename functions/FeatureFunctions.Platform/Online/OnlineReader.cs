using FeatureFunctions.Core;
using FeatureFunctions.Core.Data;
using FeatureFunctions.Core.Definitions;
using FeatureFunctions.Core.Events;
using FeatureFunctions.Core.Online;
using FeatureFunctions.Core.Windows;
using FeatureFunctions.Platform.Online.Items;

namespace FeatureFunctions.Platform.Online;

/// <summary>All of a view's features by their own names, defaults applied, with one row for each key asked.</summary>
internal sealed record OnlineAnswer(Batch Features, FeatureStatus[] Statuses, long?[] EventTimes);

/// <summary>
/// Answers a view for some keys at one instant: one call to the store, and one more if a key is large.
/// </summary>
internal sealed class OnlineReader(OnlineItems items, ViewReadiness readiness)
{
    /// <exception cref="RefusedException">The view is not online, or the store cannot answer that instant.</exception>
    public async Task<OnlineAnswer> ReadAsync(ViewDefinition view, Batch keys, long at, CancellationToken cancellation)
    {
        if (!view.Online)
            throw new RefusedException(
                $"The view '{view.Label}' has 'online: false', so it cannot be served. "
                    + $"Remove that line and apply again."
            );

        var pool = new TextPool();
        var codes = KeyText.Map(ViewEvents.Keys(view, keys), key => pool.CodeOf(key));
        // Before the keys are read, or a backfill could end between the two.
        await readiness.RequireAsync(view, hasUnknownKey: false, cancellation);
        var stored = await items
            .Reader(view)
            .ReadAsync(pool.ToArray(), key => KeyAnswer.SlicesNeeded(view, key.Head, at), cancellation);
        if (Array.Exists(stored, key => key.Item is null))
            await readiness.RequireAsync(view, hasUnknownKey: true, cancellation);

        var found = Array.ConvertAll(stored, key => Answer(view, key, at));
        var answers = Array.ConvertAll(codes, code => code >= 0 ? found[code] : Answer(view, StoredKey.Absent(""), at));
        var columns = view.Features.Select(
            (feature, i) =>
                Column.Of(feature.Type, answers.Select(answer => answer.Values[i])).Coalesce(feature.Default)
        );
        return new(
            new([.. view.Features.Select(feature => feature.Name)], [.. columns], answers.Length),
            Array.ConvertAll(answers, answer => answer.Status),
            Array.ConvertAll(answers, answer => answer.EventTime)
        );
    }

    private static KeyAnswer Answer(ViewDefinition view, StoredKey stored, long at) =>
        stored.Damage is { } damage
            ? throw new InvalidDataException(damage)
            : KeyAnswer.From(view, stored.Key, stored.State, at);
}
